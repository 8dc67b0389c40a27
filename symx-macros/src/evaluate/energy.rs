//! Runs an item on symbols, and compiles the graph that results.

use super::sum::{Member, MemberSums};
use super::value::Value;
use super::{Flow, Machine, Shape, Stop, fail};
use crate::diagnostic::{At, Error};
use crate::parse::tree::{Form, Item, ItemKind, Parameter, Role, TypeKind};
use std::rc::Rc;
use symx_core::algebra::{self, Matrix, Quaternion};
use symx_core::{Compiled, Energy, Graph, Id, MAX_DOFS};

/// A parameter of a kernel.
#[derive(Clone)]
pub struct Argument {
    pub name: String,
    pub role: Role,
    pub docs: Vec<String>,
    /// The shape of its value: for a slice, that of one member.
    pub shape: Shape,
    pub is_slice: bool,
    pub nodes: usize,
    /// The numbers in one node.
    pub size: usize,
}

impl Argument {
    /// A vector that the user does not write.
    fn implied(name: &str, role: Role, size: usize) -> Self {
        let shape = Shape::Matrix(Some(size), Some(1));
        Self {
            name: name.to_owned(),
            role,
            docs: Vec::new(),
            shape,
            is_slice: false,
            nodes: 1,
            size,
        }
    }

    pub fn numbers(&self) -> usize {
        self.nodes * self.size
    }
}

/// What an energy's types say.
pub struct Signature {
    pub form: Form,
    pub arguments: Vec<Argument>,
    /// The length of its result.
    pub rows: usize,
}

impl Signature {
    pub fn has_slices(&self) -> bool {
        self.arguments.iter().any(|argument| argument.is_slice)
    }
}

pub struct Kernel {
    pub arguments: Vec<Argument>,
    pub compiled: Compiled,
}

pub struct Evaluated {
    /// One kernel; or, for an energy with slices, the outer one and that of a member.
    pub kernels: Vec<Kernel>,
    /// The `#[external]` items, in the order of their numbers in the kernels.
    pub externals: Vec<usize>,
}

/// The value of a `const` item.
pub enum Constant {
    Int(i64),
    Scalar(f64),
    Bool(bool),
    /// Column by column.
    Matrix(Vec<Vec<f64>>),
    Array(Vec<Constant>),
    Tuple(Vec<Constant>),
}

fn in_item<'a, T>(
    items: &'a [Item],
    item: usize,
    body: impl FnOnce(&mut Machine<'a>) -> Flow<'a, T>,
) -> Result<T, Error> {
    let Item { function, at, .. } = &items[item];
    Machine::new(items, item)
        .in_frame(item, function, *at, body)
        .map_err(|stop| match stop {
            Stop::Error(error) => *error,
            Stop::Exit(..) => at.error("there is nothing to leave here"),
        })
}

pub fn signature(
    items: &[Item],
    item: usize,
    form: Form,
    parameters: &[Parameter],
) -> Result<Signature, Error> {
    let function = &items[item].function;
    in_item(items, item, |machine| {
        let mut arguments = Vec::new();
        for (parameter, (_, ty)) in parameters.iter().zip(&function.parameters) {
            let argument = argument(parameter, machine.resolve(ty)?, ty.at)?;
            machine.reserve(argument.nodes.saturating_mul(argument.size), ty.at)?;
            arguments.push(argument);
        }
        let at = function.output.at;
        let rows = match (form, machine.resolve(&function.output)?) {
            (_, Shape::Scalar) => 1,
            (Form::Energy, shape) => {
                return fail(at, format!("an energy returns `Scalar`, not `{shape}`"));
            }
            (_, Shape::Matrix(Some(rows @ 1..), Some(1))) => rows,
            (_, Shape::Array(entry, Some(rows @ 1..))) if *entry == Shape::Scalar => rows,
            (_, shape) => {
                return fail(
                    at,
                    format!("a constraint returns a `Scalar` or a vector, not `{shape}`"),
                );
            }
        };
        let signature = Signature {
            form,
            arguments,
            rows,
        };
        let dofs: usize = signature
            .arguments
            .iter()
            .filter(|a| a.role == Role::Dof)
            .map(Argument::numbers)
            .sum();
        if dofs > MAX_DOFS {
            return fail(
                items[item].at,
                symx_core::Error::TooManyDofs(dofs).to_string(),
            );
        }
        if signature.has_slices() && form != Form::Energy {
            return fail(items[item].at, "a constraint cannot have slice parameters");
        }
        Ok(signature)
    })
}

fn argument<'a>(parameter: &Parameter, shape: Shape, at: At) -> Flow<'a, Argument> {
    let (shape, is_slice) = match shape {
        Shape::Slice(member) => (*member, true),
        shape => (shape, false),
    };
    let (node, nodes) = match &shape {
        Shape::Array(node, length) => (&**node, length.unwrap_or(0)),
        node => (node, 1),
    };
    let size = match node {
        Shape::Scalar => 1,
        Shape::Matrix(rows, columns) => rows.unwrap_or(0).saturating_mul(columns.unwrap_or(0)),
        _ => {
            let advice = match node {
                Shape::Int(_) | Shape::Bool => ": pass a `Scalar`, or make it a `const`",
                Shape::Quaternion => ": pass a `Vector<4>`, and write `Quaternion::from_vector`",
                Shape::Array(..) => ": write `Vector<N>` for the inner array",
                _ => "",
            };
            let kinds = "a `Scalar`, a vector, a matrix, or an array or slice of them";
            return fail(
                at,
                format!("an energy's parameter is {kinds}, not `{shape}`{advice}"),
            );
        }
    };
    if nodes == 0 || size == 0 {
        return fail(
            at,
            "an energy's parameter needs lengths that are given, and not zero",
        );
    }
    let Parameter { name, role, docs } = parameter;
    Ok(Argument {
        name: name.clone(),
        role: *role,
        docs: docs.clone(),
        shape,
        is_slice,
        nodes,
        size,
    })
}

/// A parameter with its symbols.
type Bound = (Argument, Vec<Id>);

pub fn energy(items: &[Item], item: usize, signature: &Signature) -> Result<Evaluated, Error> {
    let Item { function, at, .. } = &items[item];
    let at = *at;
    in_item(items, item, |machine| {
        let (mut bound, mut given) = (Vec::new(), Vec::new());
        for argument in &signature.arguments {
            let value = machine
                .symbols(&argument.shape, at)?
                .unwrap_or(Value::Unset);
            let symbols = value.scalars().unwrap_or_default();
            if argument.is_slice {
                machine.members.symbols.extend(&symbols);
            }
            given.push((
                if argument.is_slice {
                    Value::Members(Rc::new(Member { value, kept: None }))
                } else {
                    value
                },
                at,
            ));
            bound.push((argument.clone(), symbols));
        }
        let count = signature.has_slices().then(|| machine.graph.input());
        machine.members.count = count;
        let result = machine
            .run(function, given, &Shape::Any, at)?
            .scalars()
            .unwrap_or_default();
        let active = machine
            .active
            .filter(|&active| machine.graph.as_truth(active) != Some(true));
        let mut graph = std::mem::take(&mut machine.graph);

        let kernels = match (count, signature.form) {
            (Some(count), _) => with_members(
                graph,
                bound,
                count,
                &machine.members,
                (result[0], active),
                at,
            )?,
            (None, Form::Energy) => vec![kernel(graph, bound, result[0], active, Vec::new(), at)?],
            (None, form) => {
                let multipliers: Vec<Id> = result.iter().map(|_| graph.input()).collect();
                let penalty = graph.input();
                let value = augmented_lagrangian(&mut graph, form, &result, &multipliers, penalty);
                bound.push((
                    Argument::implied("multipliers", Role::Data, result.len()),
                    multipliers,
                ));
                bound.push((Argument::implied("penalty", Role::Data, 1), vec![penalty]));
                vec![kernel(graph, bound, value, active, result, at)?]
            }
        };
        Ok(Evaluated {
            kernels,
            externals: std::mem::take(&mut machine.externals),
        })
    })
}

fn kernel<'a>(
    graph: Graph,
    bound: Vec<Bound>,
    value: Id,
    active: Option<Id>,
    residual: Vec<Id>,
    at: At,
) -> Flow<'a, Kernel> {
    let with_role = |role| {
        bound
            .iter()
            .filter(move |(argument, _)| argument.role == role)
    };
    let energy = Energy {
        inputs: bound
            .iter()
            .flat_map(|(_, symbols)| symbols)
            .copied()
            .collect(),
        dofs: with_role(Role::Dof)
            .flat_map(|(argument, symbols)| symbols.chunks(argument.size))
            .map(<[Id]>::to_vec)
            .collect(),
        params: with_role(Role::Param)
            .flat_map(|(_, symbols)| symbols)
            .copied()
            .collect(),
        value,
        active,
        residual,
    };
    let compiled =
        symx_core::compile(graph, &energy).or_else(|error| fail(at, error.to_string()))?;
    Ok(Kernel {
        arguments: bound.into_iter().map(|(argument, _)| argument).collect(),
        compiled,
    })
}

/// Σ (λ + ½ρc) c, which is ½ρ‖c + λ/ρ‖² − ‖λ‖²/2ρ without its cancellation. A slack inequality adds −λ²/2ρ.
fn augmented_lagrangian(
    graph: &mut Graph,
    form: Form,
    residual: &[Id],
    multipliers: &[Id],
    penalty: Id,
) -> Id {
    let (zero, half) = (graph.constant(0.0), graph.constant(0.5));
    let half_penalty = graph.mul(half, penalty);
    let term = |(&c, &multiplier): (&Id, &Id)| {
        let c = if form == Form::Inequality {
            let shift = graph.div(multiplier, penalty);
            let floor = graph.sub(zero, shift);
            // Written so that a NaN in c stays.
            let slack = graph.less_equal(c, floor);
            graph.select(slack, floor, c)
        } else {
            c
        };
        let square = graph.mul(c, c);
        algebra::dot(graph, &[multiplier, half_penalty], &[c, square])
    };
    let terms: Vec<Id> = residual.iter().zip(multipliers).map(term).collect();
    algebra::sum(graph, &terms)
}

/// The kernels φ(fixed parameters, n, S) and Σ wᵢ sᵢ(fixed parameters, n, one member).
fn with_members<'a>(
    mut graph: Graph,
    bound: Vec<Bound>,
    count: Id,
    sums: &MemberSums,
    (value, active): (Id, Option<Id>),
    at: At,
) -> Flow<'a, Vec<Kernel>> {
    if sums.totals.is_empty() {
        return fail(
            at,
            "this energy has slice parameters, and no sum over their members",
        );
    }
    if graph.depends_on(&[value], &sums.symbols) {
        return fail(
            at,
            "a member of a slice is used outside a sum over the slice",
        );
    }
    let (members, mut fixed): (Vec<Bound>, Vec<Bound>) = bound
        .into_iter()
        .partition(|(argument, _)| argument.is_slice);
    fixed.push((Argument::implied("count", Role::Data, 1), vec![count]));
    let weights: Vec<Id> = sums.terms.iter().map(|_| graph.input()).collect();
    let weighted = algebra::dot(&mut graph, &weights, &sums.terms);
    let totals = (
        Argument::implied("sums", Role::Dof, weights.len()),
        sums.totals.clone(),
    );
    let weights = (
        Argument::implied("weights", Role::Data, weights.len()),
        weights,
    );
    Ok(vec![
        kernel(
            graph.clone(),
            [&fixed[..], &[totals]].concat(),
            value,
            active,
            Vec::new(),
            at,
        )?,
        kernel(
            graph,
            [fixed, members, vec![weights]].concat(),
            weighted,
            None,
            Vec::new(),
            at,
        )?,
    ])
}

/// Runs a helper that nothing in its block calls, if its types say what to run it on.
pub fn check_helper(items: &[Item], item: usize) -> Result<(), Error> {
    let Item {
        function, at, kind, ..
    } = &items[item];
    if !function.generics.is_empty() {
        return Ok(());
    }
    let checked = in_item(items, item, |machine| {
        if let ItemKind::External = kind {
            let types = function
                .parameters
                .iter()
                .map(|(_, ty)| ty)
                .chain([&function.output]);
            let other = types
                .into_iter()
                .find(|ty| !matches!(ty.kind, TypeKind::Scalar));
            return other.map_or(Ok(()), |ty| {
                fail(
                    ty.at,
                    "an `#[external]` function takes a `Scalar` and returns one",
                )
            });
        }
        let mut given = Vec::new();
        for (_, ty) in &function.parameters {
            let shape = machine.resolve(ty)?;
            let Some(value) = machine.symbols(&shape, ty.at)? else {
                return Ok(());
            };
            given.push((value, ty.at));
        }
        machine.run(function, given, &Shape::Any, *at).map(drop)
    });
    checked.or_else(|error| {
        if error.needs_constant {
            Ok(())
        } else {
            Err(error)
        }
    })
}

/// The type and value of a `const` item, or the type of an alias. `None` if plain Rust has no such thing.
pub fn constant(items: &[Item], item: usize) -> Result<Option<(Shape, Option<Constant>)>, Error> {
    let Item {
        function, at, kind, ..
    } = &items[item];
    in_item(items, item, |machine| {
        let shape = machine.resolve(&function.output)?;
        if let ItemKind::Alias = kind {
            return Ok(Some((shape, None)));
        }
        let value = machine.constant(item, *at)?;
        Ok(machine
            .plain(&value)
            .map(|constant| (shape, Some(constant))))
    })
}

impl<'a> Machine<'a> {
    /// A value of fresh symbols; `None` if the shape holds anything but numbers.
    fn symbols(&mut self, shape: &Shape, at: At) -> Flow<'a, Option<Value<'a>>> {
        Ok(match shape {
            Shape::Scalar => Some(Value::Scalar(self.graph.input())),
            Shape::Quaternion => Some(Value::Quaternion(Quaternion::from_coordinates(
                &[(); 4].map(|()| self.graph.input()),
            ))),
            &Shape::Matrix(Some(rows @ 1..), Some(columns @ 1..)) => {
                self.reserve(rows.saturating_mul(columns), at)?;
                Some(Value::matrix(Matrix::from_fn(rows, columns, |_, _| {
                    self.graph.input()
                })))
            }
            Shape::Array(entry, Some(length)) => {
                self.reserve(*length, at)?;
                (0..*length)
                    .map(|_| self.symbols(entry, at))
                    .collect::<Flow<Option<_>>>()?
                    .map(Value::array)
            }
            Shape::Tuple(parts) => parts
                .iter()
                .map(|part| self.symbols(part, at))
                .collect::<Flow<Option<_>>>()?
                .map(Value::tuple),
            _ => None,
        })
    }

    fn plain(&self, value: &Value<'a>) -> Option<Constant> {
        let number = |x: &Id| self.graph.as_constant(*x);
        let each = |parts: &[Value<'a>]| {
            parts
                .iter()
                .map(|part| self.plain(part))
                .collect::<Option<_>>()
        };
        Some(match value {
            Value::Int(n) => Constant::Int(*n),
            Value::Scalar(x) => Constant::Scalar(number(x)?),
            Value::Bool(truth) => Constant::Bool(self.graph.as_truth(*truth)?),
            Value::Matrix(m) => Constant::Matrix(
                m.entries
                    .chunks(m.rows)
                    .map(|column| column.iter().map(number).collect())
                    .collect::<Option<_>>()?,
            ),
            Value::Array(entries) => Constant::Array(each(entries)?),
            Value::Tuple(parts) => Constant::Tuple(each(parts)?),
            _ => return None,
        })
    }
}
