//! The library functions and built-ins that are modelled, each with its type and its kind of model.

use crate::c::tree::{Allocator, Expr};
use crate::c::types::CTypes;
use crate::ir::{Bytes, Ending, Routine, Until};

pub const INT_MAX: i128 = i32::MAX as i128;
/// A bound that the result's type tightens.
const ANY: i128 = i128::MAX;

#[derive(Clone, Copy, Debug)]
pub enum Model {
    /// The function of the same name in [`crate::c::library`].
    Written,
    Allocate(Allocator),
    AlignedAlloc,
    Calloc,
    Alloca,
    Free,
    Memset,
    Bzero,
    Memmove,
    /// `strlen`, or with a limit `strnlen`.
    Length,
    Compare(Until),
    Write(Bytes),
    /// A routine of the arguments, and the bounds of its result.
    Compute(Routine, i128, i128),
    /// Reads every string among the arguments. The result is not modelled.
    Observe,
    /// Prints a string or a character.
    Put,
    /// Gives 0, unless the system fails it.
    Status,
    Perror,
    /// Runs a command, or with null asks whether it could.
    System,
    /// The format is the last named parameter.
    Print,
    /// Prints, then exits.
    PrintAndExit,
    /// Prints to the first argument, which has room for the second if that is a size.
    PrintTo,
    Scan,
    /// The standard stream with a constant number.
    Stream,
    NewStream,
    EndStream,
    BadPointer,
    Time,
    /// Gives any number up to its argument.
    Sleep,
    Errno,
    Abs,
    /// Gives its first argument.
    First,
    /// Reads every string among the arguments, and gives any number within the bounds.
    Input(i128, i128),
    Assert,
    AssertFail,
    Assume,
    Halt(Ending),
    Unreachable,
    /// Ends the run in what its argument, a literal, describes.
    NotModelled,
    Same,
    Undef,
}

/// The name under which a function is listed here.
fn canonical(name: &str) -> &str {
    match name.strip_prefix("__builtin_").unwrap_or(name) {
        "index" => "strchr",
        "rindex" => "strrchr",
        "fopen64" => "fopen",
        "getchar_unlocked" => "getchar",
        name => name,
    }
}

/// A function's model and type. The type's letters are its result, then its parameters: `v`oid,
/// `i`nt, `l`ong, `L`ong long, unsigned s`h`ort, `u`nsigned, `U`nsigned long long, si`z`e_t,
/// `p`ointer, `s`tring, `f`ile, `d`ouble, `a`ny scalar, `0` for null, and `.` for further arguments.
fn lookup(name: &str) -> Option<(Model, &'static str)> {
    use {Model as M, Routine as R};
    Some(match name {
        "malloc" => (M::Allocate(Allocator::Fresh), "pz"),
        "realloc" => (M::Allocate(Allocator::Resize), "ppz"),
        "reallocarray" => (M::Written, "ppzz"),
        "aligned_alloc" | "memalign" => (M::AlignedAlloc, "pzz"),
        "calloc" => (M::Calloc, "pzz"),
        "alloca" => (M::Alloca, "pz"),
        "free" => (M::Free, "vp"),

        "memset" => (M::Memset, "ppiz"),
        "bzero" | "explicit_bzero" => (M::Bzero, "vpz"),
        "memcpy" | "memmove" => (M::Memmove, "pppz"),
        "memcmp" | "bcmp" => (M::Compare(Until::Limit), "ippz"),
        "mempcpy" => (M::Written, "pppz"),
        "memchr" => (M::Written, "ppiz"),
        "strlen" => (M::Length, "zs"),
        "strnlen" => (M::Length, "zsz"),
        "strcmp" | "strcoll" => (M::Compare(Until::Nul), "iss"),
        "strncmp" => (M::Compare(Until::Nul), "issz"),
        "strcasecmp" => (M::Written, "iss"),
        "strncasecmp" => (M::Written, "issz"),
        "strcpy" | "stpcpy" | "strcat" | "strstr" | "strpbrk" | "strtok" => (M::Written, "sss"),
        "strncpy" | "strncat" => (M::Written, "sssz"),
        "strdup" => (M::Written, "ss"),
        "strndup" => (M::Written, "ssz"),
        "strchr" | "strrchr" => (M::Written, "ssi"),
        "strspn" | "strcspn" => (M::Written, "zss"),
        "strtok_r" => (M::Written, "sssp"),
        "strsep" => (M::Written, "sps"),

        "atoi" => (M::Written, "is"),
        "atol" => (M::Written, "ls"),
        "atoll" => (M::Written, "Ls"),
        "atof" => (M::Observe, "ds"),
        "strtol" => (M::Written, "lspi"),
        "strtoul" => (M::Written, "zspi"),
        "strtoll" => (M::Written, "Lspi"),
        "strtoull" => (M::Written, "Uspi"),
        "strtod" => (M::Written, "dsp"),
        "qsort" => (M::Written, "vpzzp"),
        "bsearch" => (M::Written, "pppzzp"),
        "toupper" | "tolower" | "isalnum" | "isalpha" | "isascii" | "isblank" | "iscntrl"
        | "isdigit" | "isgraph" | "islower" | "isprint" | "ispunct" | "isspace" | "isupper"
        | "isxdigit" | "ffs" => (M::Written, "ii"),

        "fopen" => (M::Written, "pss"),
        "fclose" => (M::Written, "if"),
        // It accepts null.
        "fflush" => (M::Written, "ip"),
        "fseek" => (M::Written, "ifli"),
        "ftell" => (M::Written, "lf"),
        "rewind" => (M::Written, "vf"),
        "feof" => (M::Compute(R::AtEnd, 0, 1), "if"),
        "ferror" => (M::Written, "if"),
        "fileno" => (M::Observe, "if"),
        "clearerr" => (M::Compute(R::Seek, 0, 0), "if"),
        "setbuf" => (M::Observe, "vf0"),
        "setvbuf" => (M::Status, "if0iz"),
        "fgetc" | "getc" | "getc_unlocked" => (M::Compute(R::ReadByte, -1, 255), "if"),
        "ungetc" => (M::Compute(R::Unread, -1, 255), "iif"),
        "getchar" => (M::Written, "i"),
        "fgets" => (M::Written, "spif"),
        "gets" => (M::Written, "sp"),
        "getline" => (M::Written, "lppf"),
        "getdelim" => (M::Written, "lppif"),
        "fread" | "fwrite" => (M::Written, "zpzzf"),
        "puts" => (M::Put, "is"),
        "fputs" => (M::Put, "isf"),
        "putchar" => (M::Put, "ii"),
        "fputc" | "putc" => (M::Put, "iif"),
        "perror" => (M::Perror, "vp"),
        "printf" => (M::Print, "is."),
        "fprintf" => (M::Print, "ifs."),
        "dprintf" => (M::Print, "iis."),
        "warn" | "warnx" => (M::Print, "vp."),
        "err" | "errx" => (M::PrintAndExit, "vip."),
        "sprintf" => (M::PrintTo, "ips."),
        "snprintf" => (M::PrintTo, "ipzs."),
        "vprintf" => (M::Written, "isp"),
        "vfprintf" => (M::Written, "ifsp"),
        "vsnprintf" => (M::Written, "ipzsp"),
        "scanf" => (M::Scan, "is."),
        "fscanf" => (M::Scan, "ifs."),
        "sscanf" => (M::Scan, "iss."),

        "clz" => (M::Compute(R::LeadingZeros(4), 0, 32), "iu"),
        "clzll" => (M::Compute(R::LeadingZeros(8), 0, 64), "iU"),
        "clzl" => (M::Written, "iz"),
        "ctz" => (M::Compute(R::TrailingZeros, 0, 32), "iu"),
        "ctzl" => (M::Compute(R::TrailingZeros, 0, 64), "iz"),
        "ctzll" => (M::Compute(R::TrailingZeros, 0, 64), "iU"),
        "popcount" => (M::Compute(R::Ones, 0, 32), "iu"),
        "popcountl" => (M::Compute(R::Ones, 0, 64), "iz"),
        "popcountll" => (M::Compute(R::Ones, 0, 64), "iU"),
        "parity" => (M::Written, "iu"),
        "bswap16" | "htons" | "ntohs" => (M::Compute(R::SwapBytes(2), 0, ANY), "hh"),
        "bswap32" | "htonl" | "ntohl" => (M::Compute(R::SwapBytes(4), 0, ANY), "uu"),
        "bswap64" => (M::Compute(R::SwapBytes(8), 0, ANY), "UU"),
        "abs" => (M::Abs, "ii"),
        "labs" => (M::Abs, "ll"),
        "llabs" => (M::Abs, "LL"),
        "isnan" => (M::Observe, "ia"),
        "sqrt" | "fabs" | "floor" | "ceil" | "log" | "log2" | "exp" => (M::Observe, "dd"),
        "pow" => (M::Observe, "ddd"),
        "inff" | "inf" | "huge_val" | "huge_valf" => (M::Observe, "d"),

        "srand" | "srandom" => (M::Observe, "vu"),
        "rand" => (M::Input(0, INT_MAX), "i"),
        "random" => (M::Input(0, INT_MAX), "l"),
        "time" => (M::Time, "lp"),
        "clock" => (M::Input(-1, ANY), "l"),
        "getpid" | "getpgrp" => (M::Input(1, INT_MAX), "i"),
        "getppid" => (M::Input(0, INT_MAX), "i"),
        "getuid" | "geteuid" | "getgid" | "getegid" => (M::Input(0, ANY), "u"),
        "sleep" => (M::Sleep, "uu"),
        "usleep" => (M::Input(-1, 0), "iu"),
        "isatty" => (M::Input(0, 1), "ii"),
        "dup" => (M::Input(-1, INT_MAX), "ii"),
        "socket" => (M::Input(-1, INT_MAX), "iiii"),
        "open" => (M::Input(-1, INT_MAX), "isi."),
        "close" | "fsync" | "fdatasync" => (M::Input(-1, 0), "ii"),
        "listen" | "shutdown" => (M::Input(-1, 0), "iii"),
        "sched_yield" => (M::Input(-1, 0), "i"),
        "remove" | "unlink" | "rmdir" | "chdir" => (M::Input(-1, 0), "is"),
        "access" | "mkdir" => (M::Input(-1, 0), "isi"),
        "rename" => (M::Input(-1, 0), "iss"),
        "system" => (M::System, "ip"),
        "read" | "write" => (M::Written, "lipz"),
        "__errno_location" | "__error" => (M::Errno, "p"),
        "atexit" => (M::Written, "ip"),
        "exit" => (M::Halt(Ending::Exit), "vi"),
        "_exit" | "_Exit" | "quick_exit" => (M::Halt(Ending::Abort), "vi"),
        "abort" | "trap" => (M::Halt(Ending::Abort), "v"),

        "prefetch" => (M::Observe, "vp."),
        "expect" | "expect_with_probability" => (M::First, "ll."),
        "assume_aligned" => (M::First, "pp."),
        "unreachable" => (M::Unreachable, "v"),
        "assert" | "__VERIFIER_assert" => (M::Assert, "va"),
        "__assert_fail" | "__assert_rtn" | "__assert_func" | "__assert" => (M::AssertFail, "v."),
        "__VERIFIER_assume" | "__artmc_assume" | "__CPROVER_assume" => (M::Assume, "va"),
        "__VERIFIER_nondet_memory" => (M::Written, "vpz"),
        "__artmc_choose" => (M::Input(0, 1), "i"),
        "__artmc_same" => (M::Same, "ipp"),
        "__artmc_undef" => (M::Undef, "p"),
        _ => return None,
    })
}

/// What only the models in [`crate::c::library`] can call.
fn intrinsic(name: &str) -> Option<(Model, &'static str)> {
    use {Model as M, Routine as R};
    let any = |routine| M::Compute(routine, -ANY, ANY);
    Some(match name {
        "__write_bytes" => (M::Write(Bytes::Any), "vpz"),
        "__write_text" => (M::Write(Bytes::NotNul), "vpz"),
        "__span" => (any(R::Span), "zpp"),
        "__break" => (any(R::Break), "zpp"),
        "__find_byte" => (any(R::FindByte), "zpiz"),
        "__find_last_byte" => (any(R::FindLastByte), "zpiz"),
        "__find_text" => (any(R::FindText), "zpp"),
        "__compare_folded" => (any(R::CompareFolded), "ippz"),
        "__numeral" => (any(R::Numeral), "zpi"),
        "__long" => (any(R::Number), "lpi"),
        "__unsigned_long" => (any(R::Number), "zpi"),
        "__long_long" => (any(R::Number), "Lpi"),
        "__unsigned_long_long" => (any(R::Number), "Upi"),
        // A longer line fits no block, so reading it ends as reading this much does.
        "__read" => (M::Compute(R::Read, 0, 1 << 56), "zpzi"),
        "__opens" => (M::Compute(R::Opens, 0, 1), "i"),
        "__open" => (M::Compute(R::Open, 0, 0), "ippp"),
        "__seek" => (M::Compute(R::Seek, 0, 0), "ip"),
        "__status" => (M::Status, "ii"),
        "__usual_size" => (any(R::Usual), "zz"),
        "__usual_long" => (any(R::Usual), "ll"),
        // Its argument is 0, but the prover also takes 1.
        "__rarely" => (M::Compute(R::Usual, 0, 1), "ii"),
        "__VERIFIER_nondet_int" => (M::Input(-INT_MAX - 1, INT_MAX), "i"),
        "__VERIFIER_nondet_uchar" => (M::Input(0, 255), "i"),
        "__unknown" => (M::Observe, "l"),
        "__stream" => (M::Stream, "pi"),
        "__new_stream" => (M::NewStream, "p"),
        "__end_stream" => (M::EndStream, "vp"),
        "__not_modelled" => (M::NotModelled, "vs"),
        "__bad_pointer" => (M::BadPointer, "v"),
        _ => return None,
    })
}

/// Names that mean the library's function only after `__builtin_`.
const BUILTIN_ONLY: &[&str] =
    &["expect", "assume_aligned", "trap", "unreachable", "prefetch", "parity", "inf", "inff"];

/// The model that runs what `atexit` was given.
pub const FINALISER: &str = "run_exit_handlers";

/// The functions of [`crate::c::library`] that a call of `name` may come down to.
pub fn written_models(name: &str) -> impl Iterator<Item = &str> {
    let known = Known::named(name);
    let own = known.as_ref().and_then(|known| match known.model {
        Model::Written => Some(known.name),
        Model::PrintTo => Some("put_cut_text"),
        _ => None,
    });
    let takes_stream = known.is_some_and(|known| known.letters.contains('f'));
    let finaliser = (own == Some("atexit")).then_some(FINALISER);
    own.into_iter().chain(takes_stream.then_some("use_stream")).chain(finaliser)
}

/// A modelled function's type and behaviour.
pub struct Known<'a> {
    /// The name under which it is listed.
    pub name: &'a str,
    pub model: Model,
    /// Spelt as for [`lookup`].
    pub letters: &'static str,
}

impl<'a> Known<'a> {
    pub fn named(spelt: &'a str) -> Option<Self> {
        let name = canonical(spelt);
        let (model, letters) = lookup(name).filter(|_| !BUILTIN_ONLY.contains(&spelt))?;
        Some(Self { name, model, letters })
    }

    pub fn intrinsic(name: &'a str) -> Option<Self> {
        intrinsic(name).map(|(model, letters)| Self { name, model, letters })
    }

    /// Whether the arguments suit the library's function. If not, the user means another.
    pub fn fits(&self, types: &CTypes, arguments: &[Expr]) -> bool {
        let named = &self.letters.trim_end_matches('.')[1..];
        let letters = named.chars().chain(std::iter::repeat('a'));
        let suits = |(value, letter): (&Expr, char)| match letter {
            '0' => value.constant() == Some(0),
            'a' => types.scalar(value.ty).is_some(),
            'p' | 's' | 'f' => types.target(value.ty).is_some() || value.constant() == Some(0),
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
