//! The `slipfront` command.

fn main() -> std::process::ExitCode {
    slipfront::Cli::new().run()
}
