//! Checks an energy's bound inputs against its parameters and against each other.

use crate::Error;
use crate::assembly::{MAX_NODES, Signature};
use crate::binding::Source;
use crate::kernel::Role;

/// Checks that the kernel's `bind` agrees with its parameters, and points DoF sources at their arrays.
pub(super) fn resolve<'a>(
    signature: &Signature,
    sources: &mut [Source<'a>],
    problem: u64,
    arrays: &[&'a [f64]],
) -> Result<(), Error> {
    let (energy, parameters) = (signature.kernel.name, signature.kernel.parameters);
    let invalid = |text: String| Err(Error::Invalid(format!("energy `{energy}` {text}")));
    if signature.member.is_some() {
        return invalid("has slice parameters".into());
    }
    if !(1..=MAX_NODES).contains(&signature.nodes.len()) {
        let nodes = signature.nodes.len();
        return invalid(format!("has {nodes} DoF nodes, and needs 1 to {MAX_NODES}"));
    }
    // A constraint's last two parameters are its multipliers and its penalty.
    let (rows, mut parameters) = (signature.kernel.rows, parameters);
    if rows > 0 {
        match parameters {
            [own @ .., multipliers, penalty]
                if [multipliers, penalty].map(|p| (p.role, p.nodes * p.size))
                    == [(Role::Data, rows), (Role::Data, 1)] =>
            {
                parameters = own;
            }
            _ => return invalid("must end with its multipliers and its penalty".into()),
        }
    }
    if sources.len() != parameters.len() {
        let (found, expected) = (sources.len(), parameters.len());
        return invalid(format!("binds {found} inputs to {expected} parameters"));
    }
    for (source, parameter) in sources.iter_mut().zip(parameters) {
        let is_dof = parameter.role == Role::Dof;
        if source.set.is_some() != is_dof
            || source.arity * source.run != parameter.nodes * parameter.size
            || (is_dof && source.run != parameter.size)
            || source.offsets.is_some()
        {
            let name = parameter.name;
            return invalid(format!(
                "binds `{name}` to an input of another shape or role"
            ));
        }
        if let Some(set) = source.set {
            if set.problem != problem {
                let parameter = parameter.name;
                return Err(Error::ForeignDofs { energy, parameter });
            }
            source.data = arrays[set.index];
        }
    }
    Ok(())
}

/// The number of elements, on which all sources must agree.
pub(super) fn count_elements(signature: &Signature, sources: &[Source]) -> Result<usize, Error> {
    let (energy, parameters) = (signature.kernel.name, signature.kernel.parameters);
    let reference = signature.nodes[0].parameter;
    let expected = sources[reference].len().unwrap_or(0);
    for (source, parameter) in sources.iter().zip(parameters) {
        if let Some(found) = source.len().filter(|&found| found != expected) {
            return Err(Error::LengthMismatch {
                energy,
                parameter: parameter.name,
                found,
                reference: parameters[reference].name,
                expected,
            });
        }
    }
    if expected > u32::MAX as usize {
        let text = format!("energy `{energy}` has {expected} elements, and the limit is 2³² − 1");
        return Err(Error::Invalid(text));
    }
    Ok(expected)
}
