//! The `artmc` command.

fn main() {
    artmc::cli::main()
}
