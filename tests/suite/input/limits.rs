//! Input past a limit is refused before any work or memory is spent on it.

use std::fs::{self, File};
use std::process::Command;

use slipfront_tests::{binary, slipfront};

use super::*;

/// Refused with only 100 MB to allocate, where the system can enforce that.
#[track_caller]
fn refused_in_little_memory(folder: &TempDir) -> Ran {
    refused_by(folder.path(), || {
        if !cfg!(target_os = "linux") {
            return slipfront(folder, RUN);
        }
        let mut shell = Command::new("sh");
        shell.args(["-c", "ulimit -d 100000 && exec \"$0\" \"$@\""]).arg(binary()).args(RUN);
        shell.current_dir(folder).output().unwrap().into()
    })
}

#[track_caller]
fn refused_edit(old: &str, new: &str) -> Ran {
    let scenario = edit(BLOCK, old, new);
    let ran = refused_in_little_memory(&folder_with(&scenario));
    ran.says(&line_of(&scenario, new.lines().last().unwrap()));
    ran
}

#[test]
fn a_file_past_its_limit_is_not_read() {
    let profile = edit(BLOCK, "f = 0.6", "f = { file = 'big', column = 'f', along = 'x' }");
    let mesh = edit(BLOCK, RECTANGLE, "file = 'big'");
    let cases = [(BLOCK, "a.toml", "1 MiB"), (&profile, "big", "32 MiB"), (&mesh, "big", "8 GiB")];
    for (scenario, name, limit) in cases {
        let folder = folder_with(scenario);
        // A sparse file, which takes no room.
        File::create(folder.path().join(name)).unwrap().set_len(9 << 30).unwrap();
        refused_in_little_memory(&folder).says(&format!("limit of {limit}"));
    }
}

#[test]
fn deep_nesting_is_refused() {
    let nested =
        |open: &str, close: &str| format!("{}1{}", open.repeat(50_000), close.repeat(50_000));
    refused_edit("f = 0.6", &format!("f = {}", nested("[", "]"))).says("limit of 16");
    refused_edit("f = 0.6", &format!("f = '{}'", nested("(", ")"))).says("limit of 64");
}

#[test]
fn a_mesh_that_cannot_fit_is_not_built() {
    refused_edit("size = 100", "size = 1e-3").says("limit");
    refused_edit("size = 100", "size = 1e-300").says("limit");
    let unstructured = edit(BLOCK, "size = 100", "size = 1e-3\ncells = 'unstructured'");
    refused_in_little_memory(&folder_with(unstructured)).says("limit");
    if cfg!(target_os = "linux") {
        // 990 million cells are within the limit, and need hundreds of gigabytes.
        refused_edit("size = 100", "size = 0.018").says("GB of memory");
    }
}

#[test]
fn too_many_steps_are_refused() {
    refused_edit("end = 0.1", "end = 1e9").says("steps").says("limit");
}

#[test]
fn too_much_output_is_refused() {
    let scenario = edit(&edit(BLOCK, "end = 0.1", "end = 1e7"), "size = 100", "size = 10");
    let folder = folder_with(format!("{scenario}[output]\nfields = 1e-3"));
    refused_in_little_memory(&folder).says("limit of 100 TB").says("fields = 1e-3");
}

#[test]
fn a_mesh_header_that_claims_more_than_its_file_holds_is_refused() {
    let version_4 =
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 900000000 1 900000000\n2 1 0 900000000\n";
    let meshes = [
        edit(MESH, "$Nodes\n6", "$Nodes\n900000000"),
        edit(MESH, "$Elements\n3", "$Elements\n900000000"),
        version_4.to_owned(),
    ];
    for mesh in meshes {
        let folder = folder_with(edit(BLOCK, RECTANGLE, "file = 'a.msh'"));
        fs::write(folder.path().join("a.msh"), mesh).unwrap();
        refused_in_little_memory(&folder).says("a.msh").says("900000000");
    }
}
