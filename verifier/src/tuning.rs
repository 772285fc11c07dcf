//! The constants that were chosen by experiment. They decide cost and precision, and what ends in
//! `unknown`. No value of them makes a verdict wrong.

/// The race between the prover and the search. Times are in ticks.
pub mod engine {
    /// The search's runs are shortest, so its answer is preferred if it comes within this many ticks.
    pub const PREFERENCE: u64 = 300_000;
    /// How long each goes on after the other has decided, so that tests catch a proof of a faulty
    /// program. Releases do not wait for that.
    pub const AUDIT: u64 = if cfg!(debug_assertions) { 100_000 } else { 0 };
    /// How long the search goes on after the prover has given up.
    pub const PERSISTENCE: u64 = 15_000_000;
}

/// Which calls are inlined.
pub mod inlining {
    /// A program with no more instructions than this is inlined whole.
    pub const SMALL_PROGRAM: usize = 20_000;
    /// A function with no more instructions than this, its own copies included, is inlined.
    pub const SMALL_FUNCTION: usize = 128;
    /// About the instructions that a call takes.
    pub const CALL: usize = 4;
}

/// What is worked out of a program before it is run.
pub mod survey {
    /// The most arrays that are looked at, since each takes a walk over the program.
    pub const MOST_BUFFERS: usize = 64;
    /// Live ranges are traced in full until they have so many nodes between them.
    pub const TRACED_NODES: usize = 2_000_000;
    /// From then on, no range of more nodes than this is.
    pub const SHORT_RANGE: usize = 256;
    /// The nodes after a call that are looked at.
    pub const HORIZON: usize = 64;
    /// A longer array has no members.
    pub const MOST_ITEMS: u64 = 4096;
    /// The joins from one checkpoint to the next.
    pub const SPACING: usize = 16;
    /// The most pointer fields of which it is worked out where they are last read.
    pub const MOST_TRACED_FIELDS: usize = 64;
}

/// How attempts share the time, and choose their selector orders.
pub mod attempts {
    /// The ticks spent on sample heaps.
    pub const SAMPLING: u64 = 10_000;
    /// The ticks of an attempt's turn.
    pub const TURN: u64 = 500_000;
    /// An attempt that does without some pointers gets this many turns for one of the first, until it
    /// has had so many ticks.
    pub const HEAD_START: u64 = 4;
    pub const HEAD_START_TICKS: u64 = 2_000_000;
    /// It is given up if one turn takes longer than this.
    pub const LONGEST_GUESSING_TURN: u64 = 2_000_000;
    /// What a run may take for each part, before its attempt counts as slow.
    pub const TICKS_PER_PART: u64 = 16;
    /// How many orders are tried.
    pub const ORDERS: usize = 4;
    /// How many attempts are under way at once.
    pub const AT_ONCE: usize = 3;
    /// The most ports of a subtree, except in the last plan.
    pub const PORTS: usize = 12;
    /// The most sample heaps that an order is tried on.
    pub const MOST_SAMPLES: usize = 24;
    /// How many pointers the search for a good order may look at.
    pub const EFFORT: usize = 400_000;
}

/// The attempt with no abstraction.
pub mod unrolling {
    /// The ticks for a program that takes inputs, before and after a loop over them has closed.
    pub const SHORT: u64 = 250_000;
    pub const CLOSED: u64 = 3_000_000;
    /// Those for a program that takes none.
    pub const LONG: u64 = 10_000_000;
    /// The most configurations at one place, and at all the heads of loops over inputs together.
    pub const MOST_STATES: usize = 256;
}

/// Runs from head to head.
pub mod fixpoint {
    /// Where more different configurations than this meet, they are abstracted as at a loop head.
    pub const CROWD: usize = 16;
    pub const CROWD_AT_CHECKPOINT: usize = 8;
    /// Where parts are opened, more than this count as meeting even if nothing joins.
    pub const CROWD_OF_PARTS: usize = 64;
    /// A step takes one more tick for so many variables and cells.
    pub const BULK: u64 = 8;
    /// Configurations with more explicit cells are folded, which keeps each step cheap.
    pub const MOST_CELLS: usize = 32;
    /// If a recursive call has more cutpoints than this and than its caller, they count as unbounded.
    pub const MOST_RECURSIVE_CUTPOINTS: usize = 3;
    /// Shortcuts are taken if at most one in so many of the groups that a run opened has grown.
    pub const RARITY: usize = 4;
    /// The most configurations that are taken along one shortcut.
    pub const MOST_CONFIGS: usize = 16;
}

/// Blame, remedies and classes.
pub mod refinement {
    /// A path can branch on every cell that it unfolds. After this many steps it counts as blocked,
    /// which at worst leads to a needless refinement.
    pub const MOST_STEPS: usize = 20_000;
    /// The most parts that are tried for one alarm.
    pub const MOST_TRIED: usize = 16;
    /// A precision that takes more nodes than this for one join is no cure.
    pub const TRIAL_ALLOWANCE: u64 = 20_000;
    /// The largest bound of the feature `size`.
    pub const LARGEST_SIZE: u32 = 128;
    /// One call of a scheme may build this many items.
    pub const LIMITS: usize = 1_000_000;
    /// Blocks of neighbours are told apart up to this distance from the leaves.
    pub const DISTANCE: u32 = 3;
}

/// Ranges and relations.
pub mod numbers {
    /// The most constants that a flag or enum has.
    pub const FLAG_VALUES: usize = 8;
    /// The furthest that a counter is followed step by step.
    pub const DENSE: i128 = 1024;
    /// The most items of an array whose indices are listed, at first and as a last resort.
    pub const SHORT: u32 = 8;
    pub const LONG: u32 = 256;
    /// The most symbols that nothing holds any more which a step leaves to slow the solver down.
    pub const MOST_SYMBOLS: usize = 8;
    /// An atom with more cells than this counts as unbounded.
    pub const FEW: i128 = 8;
    /// A bound that moves by no more than this, or by its number's own step, is taken to move on.
    pub const SMALL_STEP: i128 = 2;
    /// A bound above this that still grows goes to the last threshold, as a doubling size does.
    pub const VAST: i128 = 1 << 24;
    /// The largest bound on a difference that a join finds.
    pub const NEAR: i128 = 2;
    /// How many solvers are kept for reuse, and how many inclusions of relations.
    pub const KEPT_SOLVERS: usize = 16;
    pub const KEPT_INCLUSIONS: usize = 1024;
    /// Bland's rule always ends. This only bounds the time that it takes.
    pub const MOST_PIVOTS: usize = 2_000;
    /// Elimination can square the number of inequalities; those beyond this many are dropped.
    pub const MOST_INEQUALITIES: usize = 160;
}

/// Arrays, texts and ties.
pub mod blocks {
    /// An array with more segments than this keeps no bounds.
    pub const MOST_SEGMENTS: usize = 6;
    /// The most segments that an array starts out with.
    pub const MOST_FIRST_SEGMENTS: usize = 64;
    /// The most fields of a cell that are tied.
    pub const MOST_FIELDS: usize = 4;
    /// The most values of an index that are tried one by one.
    pub const MOST_INDICES: i128 = 256;
    /// A copy of no more bytes of a literal keeps each byte, even if it leaves out the NUL.
    pub const SPELT_OUT: usize = 16;
    /// The most pointers that `memcmp` looks at.
    pub const MOST_COMPARED: u32 = 16;
    /// How many pointers may lie between a variable's cell and a block that stays explicit.
    pub const BLOCK_DEPTH: usize = 2;
}

/// Backbones and parts.
pub mod heaps {
    /// The most folds that one transducer may take, so that the clock is looked at often enough.
    pub const ALLOWANCE: u64 = 400_000;
    /// How many trees that no variable points to a normal form may have.
    pub const MOST_LOOSE_TREES: usize = 6;
    /// A list whose back pointers stop short of its head would take a cut for each cell.
    pub const MOST_CUTS: usize = 12;
    /// Unfolding a state with no more rules than this splits hardly more, and is cheaper.
    pub const FEW_RULES: usize = 2;
    /// The most configurations that opening the parts of one statement may make.
    pub const MOST_CASES: usize = 4096;
    /// The most members of a group.
    pub const MOST_MEMBERS: usize = 8;
    /// Wide cells are never folded, so a row is dropped once more cells than this have it.
    pub const MOST_OWNERS: usize = 4;
    /// The pointers that a wide cell may gather between two heads.
    pub const MOST_OPEN: usize = 64;
}

/// Guesses of keys.
pub mod order {
    /// How many values are tried as k for a whole program.
    pub const MOST_PINS: usize = 4;
    /// How many places of alarms are made claims, before a program is given up.
    pub const MOST_RETRIES: usize = 16;
    /// The ticks that each guess has at first. One that needs more starts again with four times as many.
    pub const FIRST_TURN: u64 = 10_000_000;
}

/// Rankings, and the search for a run that never ends.
pub mod termination {
    /// A walk round a binary tree comes to a node three times, and one more leaves some room.
    pub const MOST_VISITS: i128 = 4;
    /// The ticks that the search has for one claim.
    pub const SCREENING: u64 = 20_000;
    /// The ticks that the prover has for one claim in the first round.
    pub const FIRST_EFFORT: u64 = 10_000_000;
    /// The differences between places are bounded only if there are no more integers than this.
    pub const MOST_COMPARED: usize = 8;
    /// The ticks for the invariants of the program, and for one component in one stage.
    pub const EFFORT: u64 = 10_000_000;
    /// Where more paths than this meet, they are joined.
    pub const MOST_PATHS: usize = 12;
    /// After so many joins at one head, bounds move straight to the sign or to infinity.
    pub const FINE_JOINS: usize = 4;
    /// After so many, nothing is known there.
    pub const MOST_JOINS: usize = 40;
    /// The ticks of the first look for a run that never ends. Such a run may also keep the prover from
    /// ever finishing with the other faults.
    pub const FIRST_LOOK: u64 = 20_000;
}
