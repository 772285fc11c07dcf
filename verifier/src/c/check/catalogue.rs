//! The library functions and built-ins that are modelled, each with its type and its kind of model.

use crate::c::tree::{Allocator, Expr};
use crate::c::types::CTypes;
use crate::ir::{Ending, StringFunction};

const RAND_MAX: i128 = (1 << 31) - 1;

#[derive(Clone, Copy, Debug)]
pub enum Model {
    Allocate(Allocator),
    AlignedAlloc,
    Calloc,
    Alloca,
    Free,
    Memset,
    Bzero,
    Memmove,
    /// Gives the string function's result, or else the first argument.
    String(StringFunction),
    /// Reads every string and stream among the arguments. The result is not modelled.
    Observe,
    /// The format is the last named parameter.
    Print,
    /// Prints, then exits.
    PrintAndExit,
    /// Prints to the first argument, which has room for the second if that is a size.
    PrintTo,
    Scan,
    Fgets,
    Time,
    Errno,
    Abs,
    /// Gives its first argument.
    First,
    Input(i128, i128),
    Assert,
    AssertFail,
    Assume,
    Halt(Ending),
    Unreachable,
    Same,
    Undef,
}

/// A function's model and type. The type's letters are its result, then its parameters: `v`oid,
/// `i`nt, `l`ong, `L`ong long, `u`nsigned, `U`nsigned long long, si`z`e_t, `p`ointer, `s`tring or
/// stream, `d`ouble, `a`ny scalar, `0` for null, and `.` for further arguments.
fn lookup(name: &str) -> Option<(Model, &'static str)> {
    use Model as M;
    use StringFunction as S;
    Some(match name.strip_prefix("__builtin_").unwrap_or(name) {
        "malloc" => (M::Allocate(Allocator::Fresh), "pz"),
        "realloc" => (M::Allocate(Allocator::Resize), "ppz"),
        "strdup" => (M::Allocate(Allocator::Duplicate), "ss"),
        "aligned_alloc" | "memalign" => (M::AlignedAlloc, "pzz"),
        "calloc" => (M::Calloc, "pzz"),
        "alloca" => (M::Alloca, "pz"),
        "free" => (M::Free, "vp"),
        "memset" => (M::Memset, "ppiz"),
        "bzero" | "explicit_bzero" => (M::Bzero, "vpz"),
        "memcpy" | "memmove" => (M::Memmove, "pppz"),
        "memcmp" => (M::String(S::Memcmp), "ippz"),
        "strlen" => (M::String(S::Strlen), "zs"),
        "strcmp" => (M::String(S::Strcmp), "iss"),
        "strncmp" => (M::String(S::Strncmp), "issz"),
        "strcpy" => (M::String(S::Strcpy), "sss"),
        "strncpy" => (M::String(S::Strncpy), "sssz"),
        "strcat" => (M::String(S::Strcat), "sss"),
        "puts" | "atoi" | "fgetc" | "getc" | "feof" | "ferror" => (M::Observe, "is"),
        "atol" => (M::Observe, "ls"),
        "atoll" => (M::Observe, "Ls"),
        "atof" => (M::Observe, "ds"),
        "fputs" | "strcasecmp" | "strcoll" => (M::Observe, "iss"),
        "strspn" | "strcspn" => (M::Observe, "zss"),
        "strtol" => (M::Observe, "ls0i"),
        "strtoul" => (M::Observe, "zs0i"),
        "strtod" => (M::Observe, "ds0"),
        "setbuf" => (M::Observe, "vs0"),
        "setvbuf" => (M::Observe, "is0iz"),
        "fputc" | "putc" => (M::Observe, "iis"),
        // These two accept null.
        "fflush" => (M::Observe, "ip"),
        "perror" => (M::Observe, "vp"),
        "getchar" => (M::Input(-1, 255), "i"),
        "srand" | "srandom" => (M::Observe, "vu"),
        "putchar" | "toupper" | "tolower" | "isalnum" | "isalpha" | "isascii" | "isblank"
        | "iscntrl" | "isdigit" | "isgraph" | "islower" | "isprint" | "ispunct" | "isspace"
        | "isupper" | "isxdigit" | "ffs" | "clz" | "clzl" | "clzll" | "ctz" | "ctzl" | "ctzll"
        | "popcount" | "popcountl" | "popcountll" | "parity" | "isnan" => (M::Observe, "ia"),
        "bswap16" | "bswap32" | "htonl" | "htons" | "ntohl" | "ntohs" => (M::Observe, "ua"),
        "bswap64" => (M::Observe, "Ua"),
        "sqrt" | "fabs" | "floor" | "ceil" | "log" | "log2" | "exp" => (M::Observe, "dd"),
        "pow" => (M::Observe, "ddd"),
        "inff" | "inf" | "huge_val" | "huge_valf" => (M::Observe, "d"),
        "prefetch" => (M::Observe, "vp."),
        "printf" => (M::Print, "is."),
        "fprintf" => (M::Print, "iss."),
        "dprintf" => (M::Print, "iis."),
        "warn" | "warnx" => (M::Print, "vs."),
        "err" | "errx" => (M::PrintAndExit, "vis."),
        "sprintf" => (M::PrintTo, "ips."),
        "snprintf" => (M::PrintTo, "ipzs."),
        "scanf" => (M::Scan, "is."),
        "fscanf" | "sscanf" => (M::Scan, "iss."),
        "fgets" => (M::Fgets, "ssis"),
        "time" => (M::Time, "lp"),
        "__errno_location" | "__error" => (M::Errno, "p"),
        "abs" => (M::Abs, "ii"),
        "labs" => (M::Abs, "ll"),
        "llabs" => (M::Abs, "LL"),
        "expect" | "expect_with_probability" => (M::First, "ll."),
        "assume_aligned" => (M::First, "pp."),
        "rand" => (M::Input(0, RAND_MAX), "i"),
        "random" => (M::Input(0, RAND_MAX), "l"),
        "__artmc_choose" => (M::Input(0, 1), "i"),
        "assert" | "__VERIFIER_assert" => (M::Assert, "va"),
        "__assert_fail" | "__assert_rtn" | "__assert_func" | "__assert" => (M::AssertFail, "v."),
        "__VERIFIER_assume" | "__artmc_assume" | "__CPROVER_assume" => (M::Assume, "va"),
        "exit" | "_exit" | "_Exit" | "quick_exit" => (M::Halt(Ending::Exit), "vi"),
        "abort" | "trap" => (M::Halt(Ending::Abort), "v"),
        "unreachable" => (M::Unreachable, "v"),
        "__artmc_same" => (M::Same, "ipp"),
        "__artmc_undef" => (M::Undef, "p"),
        _ => return None,
    })
}

/// Names that mean the library's function only after `__builtin_`.
const BUILTIN_ONLY: &[&str] =
    &["expect", "assume_aligned", "trap", "unreachable", "prefetch", "parity", "inf", "inff"];

/// A modelled function's type and behaviour.
pub struct Known {
    pub model: Model,
    /// Spelt as for [`lookup`].
    pub letters: &'static str,
}

impl Known {
    pub fn named(name: &str) -> Option<Self> {
        let (model, letters) = lookup(name).filter(|_| !BUILTIN_ONLY.contains(&name))?;
        Some(Self { model, letters })
    }

    /// Whether the arguments suit the library's function. If not, the user means another.
    pub fn fits(&self, types: &CTypes, arguments: &[Expr]) -> bool {
        let named = &self.letters.trim_end_matches('.')[1..];
        let letters = named.chars().chain(std::iter::repeat('a'));
        let suits = |(value, letter): (&Expr, char)| match letter {
            '0' => value.constant() == Some(0),
            'a' => types.scalar(value.ty).is_some(),
            'p' | 's' => types.target(value.ty).is_some() || value.constant() == Some(0),
            // `__builtin_expect` is often given a pointer.
            'l' => types.scalar(value.ty).is_some(),
            _ => types.is_arithmetic(value.ty),
        };
        let counted = match self.letters.ends_with('.') {
            true => arguments.len() >= named.len(),
            false => arguments.len() == named.len(),
        };
        counted && arguments.iter().zip(letters).all(suits)
    }
}
