//! The functions of PETSc that are called, for real doubles and 32-bit indices.

use mpi::ffi::MPI_Comm as Comm;
use std::ffi::{c_char, c_int, c_void};

/// Any of PETSc's objects.
pub type Object = *mut c_void;
/// 0 is success.
pub type Code = c_int;
/// One of PETSc's enums, or its Boolean.
pub type Flag = c_int;
type Text = *const c_char;
pub type Handler =
    unsafe extern "C" fn(Comm, c_int, Text, Text, Code, Flag, Text, *mut c_void) -> Code;

pub const DECIDE: i32 = -1;
pub const INSERT: Flag = 1;
pub const ADD: Flag = 2;
pub const FORWARD: Flag = 0;
pub const REVERSE: Flag = 1;
pub const COPY: Flag = 0;
pub const FINAL_ASSEMBLY: Flag = 0;
pub const SYMMETRIC: Flag = 1;
pub const SYMMETRY_ETERNAL: Flag = 10;
pub const NATURAL_NORM: Flag = 3;

unsafe extern "C" {
    pub fn PetscInitialize(
        count: *mut c_int,
        words: *mut *mut *mut c_char,
        file: Text,
        help: Text,
    ) -> Code;
    pub fn PetscInitialized(is: *mut Flag) -> Code;
    pub fn PetscFinalize() -> Code;
    pub fn PetscPushErrorHandler(handler: Handler, context: *mut c_void) -> Code;
    pub fn PetscPopSignalHandler() -> Code;
    pub fn PetscOptionsHasName(options: Object, prefix: Text, name: Text, has: *mut Flag) -> Code;
    pub fn PetscOptionsSetValue(options: Object, name: Text, value: Text) -> Code;
    pub fn PetscOptionsClearValue(options: Object, name: Text) -> Code;
    pub fn PetscObjectDestroy(object: *mut Object) -> Code;
    pub fn PetscObjectTypeCompare(object: Object, name: Text, is: *mut Flag) -> Code;

    pub fn ISCreateGeneral(
        comm: Comm,
        len: i32,
        indices: *const i32,
        mode: Flag,
        set: *mut Object,
    ) -> Code;
    pub fn ISGetLocalSize(set: Object, len: *mut i32) -> Code;
    pub fn ISGetIndices(set: Object, indices: *mut *const i32) -> Code;
    pub fn ISRestoreIndices(set: Object, indices: *mut *const i32) -> Code;

    pub fn VecCreateSeq(comm: Comm, len: i32, vector: *mut Object) -> Code;
    pub fn VecCreateMPI(comm: Comm, own: i32, all: i32, vector: *mut Object) -> Code;
    pub fn VecSetBlockSize(vector: Object, size: i32) -> Code;
    pub fn VecDuplicate(vector: Object, copy: *mut Object) -> Code;
    pub fn VecGetArray(vector: Object, numbers: *mut *mut f64) -> Code;
    pub fn VecRestoreArray(vector: Object, numbers: *mut *mut f64) -> Code;
    pub fn VecDot(a: Object, b: Object, product: *mut f64) -> Code;
    pub fn VecScatterCreate(
        from: Object,
        at: Object,
        to: Object,
        into: Object,
        scatter: *mut Object,
    ) -> Code;
    pub fn VecScatterBegin(scatter: Object, from: Object, to: Object, how: Flag, way: Flag)
    -> Code;
    pub fn VecScatterEnd(scatter: Object, from: Object, to: Object, how: Flag, way: Flag) -> Code;

    pub fn MatCreate(comm: Comm, matrix: *mut Object) -> Code;
    pub fn MatSetSizes(
        matrix: Object,
        rows: i32,
        columns: i32,
        all_rows: i32,
        all_columns: i32,
    ) -> Code;
    pub fn MatSetType(matrix: Object, name: Text) -> Code;
    pub fn MatXAIJSetPreallocation(
        matrix: Object,
        size: i32,
        near: *const i32,
        far: *const i32,
        near_upper: *const i32,
        far_upper: *const i32,
    ) -> Code;
    pub fn MatSetOption(matrix: Object, option: Flag, value: Flag) -> Code;
    pub fn MatZeroEntries(matrix: Object) -> Code;
    pub fn MatSetValues(
        matrix: Object,
        height: i32,
        rows: *const i32,
        width: i32,
        columns: *const i32,
        values: *const f64,
        how: Flag,
    ) -> Code;
    pub fn MatAssemblyBegin(matrix: Object, kind: Flag) -> Code;
    pub fn MatAssemblyEnd(matrix: Object, kind: Flag) -> Code;
    pub fn MatNullSpaceCreate(
        comm: Comm,
        has_constant: Flag,
        count: i32,
        vectors: *const Object,
        space: *mut Object,
    ) -> Code;
    pub fn MatSetNearNullSpace(matrix: Object, space: Object) -> Code;

    pub fn MatPartitioningCreate(comm: Comm, partitioner: *mut Object) -> Code;
    pub fn MatPartitioningSetAdjacency(partitioner: Object, graph: Object) -> Code;
    pub fn MatPartitioningSetNParts(partitioner: Object, parts: i32) -> Code;
    pub fn MatPartitioningSetFromOptions(partitioner: Object) -> Code;
    pub fn MatPartitioningApply(partitioner: Object, parts: *mut Object) -> Code;

    pub fn KSPCreate(comm: Comm, solver: *mut Object) -> Code;
    pub fn KSPSetOptionsPrefix(solver: Object, prefix: Text) -> Code;
    pub fn KSPSetOperators(solver: Object, matrix: Object, basis: Object) -> Code;
    pub fn KSPSetType(solver: Object, name: Text) -> Code;
    pub fn KSPSetNormType(solver: Object, norm: Flag) -> Code;
    pub fn KSPSetTolerances(
        solver: Object,
        relative: f64,
        absolute: f64,
        diverged: f64,
        most: i32,
    ) -> Code;
    pub fn KSPGetTolerances(
        solver: Object,
        relative: *mut f64,
        absolute: *mut f64,
        diverged: *mut f64,
        most: *mut i32,
    ) -> Code;
    pub fn KSPCGSetRadius(solver: Object, radius: f64) -> Code;
    pub fn KSPSetFromOptions(solver: Object) -> Code;
    pub fn KSPGetPC(solver: Object, preconditioner: *mut Object) -> Code;
    pub fn KSPSetPC(solver: Object, preconditioner: Object) -> Code;
    pub fn KSPSolve(solver: Object, forces: Object, solution: Object) -> Code;
    pub fn KSPGetConvergedReason(solver: Object, reason: *mut Flag) -> Code;
    pub fn KSPGetIterationNumber(solver: Object, count: *mut i32) -> Code;
}
