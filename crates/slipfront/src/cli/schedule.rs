//! `schedule`: the systems of a step, as text or as a Graphviz graph.

use std::fmt::Write;

use slipfront_core::{Engine, Result, SystemInfo};

use super::console::Console;

pub(super) fn schedule(engine: &Engine, dot: bool, console: Console) -> Result<()> {
    let sweeps = match engine.staged_because() {
        Some(reason) => format!("The sweeps are staged: {reason}."),
        None => "The sweeps are fused where no system watches the nodes.".to_owned(),
    };
    let systems = engine.systems();
    console.print(if dot { graph(&systems, &sweeps) } else { text(&systems, &sweeps) })
}

fn access(system: &SystemInfo) -> impl Iterator<Item = (&str, &Vec<String>)> {
    [("reads", &system.reads), ("writes", &system.writes)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
}

fn text(systems: &[SystemInfo], sweeps: &str) -> String {
    let mut out = String::new();
    for set in systems.chunk_by(|a, b| a.set == b.set) {
        let _ = writeln!(out, "{:?}", set[0].set);
        for system in set {
            let _ = writeln!(out, "  {}", system.name);
            for (verb, names) in access(system) {
                let _ = writeln!(out, "    {verb:<6} {}", names.join(", "));
            }
        }
    }
    out + "\n" + sweeps
}

/// A box per set, a node per system, and an arrow to the system that runs next.
fn graph(systems: &[SystemInfo], sweeps: &str) -> String {
    let escape = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"");
    let mut out = format!("digraph step {{\n  label=\"{}\";\n", escape(sweeps));
    out += "  graph [fontname=\"Helvetica\"];\n  node [shape=box, fontname=\"Helvetica\", fontsize=10];\n";
    let mut index = 0;
    for set in systems.chunk_by(|a, b| a.set == b.set) {
        let _ = writeln!(
            out,
            "  subgraph cluster_{0:?} {{\n    label=\"{0:?}\"; labeljust=l; style=rounded;",
            set[0].set
        );
        for system in set {
            let mut label = escape(&system.name) + "\\n";
            for (verb, names) in access(system) {
                let lines: Vec<_> = names.chunks(6).map(|line| escape(&line.join(", "))).collect();
                let _ = write!(label, "{verb}: {}\\l", lines.join(",\\l    "));
            }
            let _ = writeln!(out, "    s{index} [label=\"{label}\"];");
            index += 1;
        }
        out += "  }\n";
    }
    for next in 1..systems.len() {
        let _ = writeln!(out, "  s{} -> s{next};", next - 1);
    }
    out + "}"
}
