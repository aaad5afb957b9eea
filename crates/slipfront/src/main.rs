//! The `slipfront` command.

#[global_allocator]
static ALLOCATOR: slipfront::LargePages = slipfront::LargePages;

fn main() -> std::process::ExitCode {
    slipfront::Cli::new().run()
}
