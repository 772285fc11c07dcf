//! Instructions. Each is the label of an edge: a run takes any edge whose instruction is enabled.
//!
//! Values are typed dynamically. A value is a number, a pointer (a cell and a byte offset), a
//! function, a place in a string literal, or undefined. Null is the number 0. A pointer survives a
//! trip through an integer of its own width. A number held as a [`Scalar`] lies in that scalar's
//! range: the front end converts explicitly.

use super::{
    FunctionId, Given, IntType, LiteralId, PatternId, PostconditionId, RecordId, Routine, Scalar,
    SelectorId, Side, TypeId, VarId,
};
use crate::ids::id;

id!(
    /// A call that is not inlined: one of a recursive or a shared function.
    CallId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(VarId),
    Int(i128),
    /// An uninitialised value; `undef` in a pattern.
    Undef,
    Function(FunctionId),
    /// The start of a read-only string that lives for ever.
    Literal(LiteralId),
}

impl Operand {
    pub const NULL: Self = Self::Int(0);
}

/// The memory at `base` plus `offset` bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub base: Operand,
    pub offset: i64,
    pub scalar: Scalar,
    /// The innermost struct and the index of its field, if the source names one. Any memory can be
    /// accessed without it, so its absence shows nothing.
    pub field: Option<(RecordId, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ArithOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    Xor,
    Shl,
    Shr,
}

impl ArithOp {
    /// The result in `ty`, or `None` where C leaves it undefined: signed overflow, division by
    /// zero, or a shift by a negative or too large count. Left shifts wrap, as in GCC.
    pub fn apply(self, ty: IntType, left: i128, right: i128) -> Option<i128> {
        let count = || u32::try_from(right).ok().filter(|&count| count < ty.bits());
        let exact = match self {
            Self::Add => left.wrapping_add(right),
            Self::Sub => left.wrapping_sub(right),
            Self::Mul => left.wrapping_mul(right),
            Self::Div => left.checked_div(right)?,
            Self::Rem => left.checked_rem(right)?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::Shl => ty.wrap(left << count()?),
            Self::Shr => left >> count()?,
        };
        let wrapped = ty.wrap(exact);
        (!ty.signed || wrapped == exact).then_some(wrapped)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Relation {
    pub const ALL: [Self; 6] = [Self::Eq, Self::Ne, Self::Lt, Self::Le, Self::Gt, Self::Ge];

    /// As C writes it.
    pub fn sign(self) -> &'static str {
        match self {
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Gt => ">",
            Self::Ge => ">=",
        }
    }

    /// Whether it asks more than whether two values are equal.
    pub fn orders(self) -> bool {
        !matches!(self, Self::Eq | Self::Ne)
    }

    pub fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::Eq => order.is_eq(),
            Self::Ne => order.is_ne(),
            Self::Lt => order.is_lt(),
            Self::Le => order.is_le(),
            Self::Gt => order.is_gt(),
            Self::Ge => order.is_ge(),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
pub enum Region {
    Heap,
    Stack,
    Global,
}

/// Where [`Op::Compare`] stops, if it finds no difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    /// At a NUL or the limit, as `strncmp` does. No byte after the first difference is read.
    Nul,
    /// At the limit, as `memcmp` does. All bytes up to there must be valid.
    Limit,
}

/// What the bytes of an [`Op::Write`] may be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bytes {
    Any,
    NotNul,
}

/// What an [`Op::Input`] stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Draw {
    /// The result of this function.
    Call(String),
    /// Whether this allocator fails (0) or succeeds (1).
    Allocation(String),
    /// This parameter of the entry procedure.
    Parameter(String),
    /// The result of this function, which a spec has made up for `any function`.
    Callback(String),
}

impl Draw {
    /// The function whose call draws the number.
    pub fn function(&self) -> Option<&str> {
        match self {
            Self::Call(name) | Self::Allocation(name) | Self::Callback(name) => Some(name),
            Self::Parameter(_) => None,
        }
    }
}

/// What [`Op::Fail`] reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Violation {
    /// A failed `assert`.
    Assertion,
    /// A failed `__VERIFIER_assert` with no body: an assertion, and by convention an error call.
    Condition,
    /// A call of `reach_error` or `__VERIFIER_error`.
    ErrorCall,
    /// The label `ERROR`.
    ErrorLabel,
    /// A call through a pointer that is no function: an invalid dereference.
    BadCall,
    Pattern(PatternId),
}

/// How a run ends without a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The entry procedure returned, and its locals are gone.
    Return,
    Exit,
    Abort,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Op {
    Skip,
    Assign {
        to: VarId,
        value: Operand,
    },
    /// Both operands have type `ty`, but for a shift's count. At pointer width, `Add` and `Sub` also
    /// move a pointer by bytes, and `Sub` gives the bytes between two pointers into one cell.
    Arith {
        to: VarId,
        op: ArithOp,
        ty: IntType,
        left: Operand,
        right: Operand,
    },
    /// Wraps a number of type `from` into `ty`. Pointers convert as [`super::Types::address`].
    Convert {
        to: VarId,
        from: IntType,
        ty: IntType,
        value: Operand,
    },
    /// `base + index * scale` bytes, where `index` is a signed integer of pointer width.
    /// Never a fault; a number as `base` gives a number.
    Offset {
        to: VarId,
        base: Operand,
        index: Operand,
        scale: i64,
    },
    /// Enabled if the relation holds between two values of type `scalar`.
    Assume {
        relation: Relation,
        scalar: Scalar,
        left: Operand,
        right: Operand,
    },
    /// Any number in `low..=high`, chosen by the environment.
    Input {
        to: VarId,
        low: i128,
        high: i128,
        origin: Draw,
    },
    /// A number that is determined but not modelled, such as a float. The prover takes it as
    /// arbitrary; no counterexample may depend on it.
    Opaque {
        to: VarId,
    },
    /// A number in `low..=high` that the library works out. The prover may take any; the
    /// interpreter runs the routine. Never a fault: other instructions check the memory.
    Compute {
        to: VarId,
        low: i128,
        high: i128,
        routine: Routine,
        arguments: Vec<Operand>,
    },

    Load {
        to: VarId,
        from: Place,
    },
    Store {
        to: Place,
        value: Operand,
    },
    /// A new cell of `size` bytes. `ty` is what it probably holds, or an array of which it holds.
    /// If a variable of the user's lives in the cell, `to` is its [`super::Role::Address`].
    Alloc {
        to: VarId,
        region: Region,
        size: Operand,
        ty: Option<TypeId>,
        zeroed: bool,
    },
    /// A successful `realloc` of a pointer that is not null: a new cell, and the old one freed.
    Realloc {
        to: VarId,
        old: Operand,
        size: Operand,
    },
    /// C's `free`; null is allowed.
    Free {
        pointer: Operand,
    },
    /// The scope of the stack cell in `cell` ends, and the variable becomes undefined.
    /// Does nothing if it is undefined already.
    Release {
        cell: VarId,
    },
    /// `memset`; `byte` is an `int`, and `size` a `size_t`.
    Fill {
        to: Operand,
        byte: Operand,
        size: Operand,
    },
    /// `memmove`, and struct assignment.
    Copy {
        to: Operand,
        from: Operand,
        size: Operand,
    },
    /// `strnlen`: reads the bytes up to and with the first NUL, but no more than `limit`, a `size_t`.
    Length {
        to: VarId,
        text: Operand,
        limit: Operand,
    },
    /// `strncmp` or `memcmp`; gives an `int`.
    Compare {
        to: VarId,
        left: Operand,
        right: Operand,
        limit: Operand,
        until: Until,
    },
    /// Writes exactly `size` bytes that come from the library: those that a [`Routine`] left.
    /// As with `Fill` and `Copy`, a size of 0 touches nothing.
    Write {
        to: Operand,
        size: Operand,
        bytes: Bytes,
    },
    /// These variables leave scope and become undefined. Cells that only they reached are leaked.
    Kill(Vec<VarId>),

    /// Moves the variables that the call saves into a new stack frame, leaving them undefined.
    Push(CallId),
    /// Enabled if the top frame is this call's: removes it and restores its variables.
    Pop(CallId),

    /// Builds any input of a shape, disjoint from the heap so far.
    Given(Given),
    /// Reads any field that [`super::Environment::followed`] gives, unless `from` is null, undefined
    /// or dangling. A field where there is no memory is undefined.
    Follow {
        to: VarId,
        from: Operand,
        selector: SelectorId,
    },
    /// Gives any of the [`super::Environment::owners`] of a pointer that equals `target`, which must
    /// be in a live cell.
    Back {
        to: VarId,
        target: Operand,
        selector: SelectorId,
    },
    /// Enabled if the equality of two pointers is `equal`, as patterns see it: a pointer to a dead
    /// cell is undefined, and undefined equals only undefined.
    Match {
        left: Operand,
        right: Operand,
        equal: bool,
    },
    /// Violates the pattern if a heap cell made by [`Op::Given`] is live but not reachable from
    /// `roots`. Ends the run either way. See also [`super::Environment::preserved`].
    Preserved {
        roots: Vec<Operand>,
        /// The cells that these point to need not be reached.
        excused: Vec<Operand>,
        pattern: PatternId,
    },
    /// Violates the postcondition's pattern unless the variables hold one of its cases. Ends the
    /// run either way.
    Conform {
        postcondition: PostconditionId,
        variables: Vec<VarId>,
    },
    /// Changes no value. Enabled if the number in `variable` is on one of these sides of
    /// [`super::Environment::guessed`]. `home` is where that number has just been loaded from.
    Side {
        variable: VarId,
        among: Vec<Side>,
        home: Option<Place>,
    },

    /// Ends the run with a fault.
    Fail(Violation),
    /// Ends the run in C that is not modelled; the text says what it is.
    Unsupported(String),
    /// Ends the run.
    Halt(Ending),
}

impl Op {
    /// Whether no run goes on after the instruction.
    pub fn ends_run(&self) -> bool {
        matches!(
            self,
            Self::Preserved { .. }
                | Self::Conform { .. }
                | Self::Fail(_)
                | Self::Unsupported(_)
                | Self::Halt(_)
        )
    }

    /// Whether the instruction only manages scopes and frames, and stands for nothing on its line.
    pub fn is_bookkeeping(&self) -> bool {
        match self {
            Self::Alloc { region: Region::Stack, zeroed, .. } => !zeroed,
            Self::Alloc { region, .. } => *region == Region::Global,
            Self::Skip | Self::Kill(_) | Self::Release { .. } | Self::Push(_) | Self::Pop(_) => {
                true
            }
            _ => false,
        }
    }

    /// The variable that the instruction sets to a new value, if there is just one.
    pub fn target(&self) -> Option<VarId> {
        match *self {
            Self::Assign { to, .. }
            | Self::Arith { to, .. }
            | Self::Convert { to, .. }
            | Self::Offset { to, .. }
            | Self::Input { to, .. }
            | Self::Opaque { to }
            | Self::Compute { to, .. }
            | Self::Length { to, .. }
            | Self::Compare { to, .. }
            | Self::Load { to, .. }
            | Self::Alloc { to, .. }
            | Self::Realloc { to, .. }
            | Self::Follow { to, .. }
            | Self::Back { to, .. } => Some(to),
            _ => None,
        }
    }

    /// The operands that the instruction reads, without those that a call saves.
    pub fn operands(&self) -> smallvec::SmallVec<[Operand; 3]> {
        use smallvec::smallvec;
        match self {
            Self::Assign { value: a, .. }
            | Self::Convert { value: a, .. }
            | Self::Load { from: Place { base: a, .. }, .. }
            | Self::Alloc { size: a, .. }
            | Self::Free { pointer: a }
            | Self::Follow { from: a, .. }
            | Self::Back { target: a, .. } => smallvec![*a],
            Self::Arith { left: a, right: b, .. }
            | Self::Offset { base: a, index: b, .. }
            | Self::Assume { left: a, right: b, .. }
            | Self::Store { to: Place { base: a, .. }, value: b }
            | Self::Length { text: a, limit: b, .. }
            | Self::Write { to: a, size: b, .. }
            | Self::Realloc { old: a, size: b, .. }
            | Self::Match { left: a, right: b, .. } => smallvec![*a, *b],
            Self::Fill { to: a, byte: b, size }
            | Self::Copy { to: a, from: b, size }
            | Self::Compare { left: a, right: b, limit: size, .. } => {
                smallvec![*a, *b, *size]
            }
            Self::Release { cell } => smallvec![Operand::Var(*cell)],
            Self::Compute { arguments, .. } => arguments[..].into(),
            Self::Preserved { roots, excused, .. } => {
                roots.iter().chain(excused).copied().collect()
            }
            Self::Conform { variables, .. } => {
                variables.iter().copied().map(Operand::Var).collect()
            }
            Self::Given(given) => {
                let outer = given.outer.iter().map(|(_, var)| var);
                given.numbers.iter().chain(outer).copied().map(Operand::Var).collect()
            }
            Self::Side { variable, home, .. } => {
                [Operand::Var(*variable)].into_iter().chain(home.map(|home| home.base)).collect()
            }
            Self::Skip
            | Self::Input { .. }
            | Self::Opaque { .. }
            | Self::Kill(_)
            | Self::Push(_)
            | Self::Pop(_)
            | Self::Fail(_)
            | Self::Unsupported(_)
            | Self::Halt(_) => smallvec![],
        }
    }
}
