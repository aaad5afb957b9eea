//! SRF files, lists of stations, and places on the Earth.

use std::fs;
use std::path::Path;

use slipfront_tests::{
    assert_close, assert_says, build, full_size, read_table, reference_data, refusal, run,
    run_json, scenario, slipfront, table, warnings,
};
use tempfile::TempDir;

use super::{BREAKING, EARTH, misfit};

const ROME: &str = "geography={ origin = [12.5, 41.9], azimuth = 20 }";

fn file(folder: &Path, key: &str, bytes: impl AsRef<[u8]>) -> String {
    let path = folder.join("input");
    fs::write(&path, bytes).unwrap();
    format!("{key}={path:?}")
}

#[test]
#[cfg_attr(not(full), ignore = "slow: needs SLIPFRONT_FULL=1")]
fn a_rupture_that_is_exported_and_read_back_has_its_moment_and_its_seismograms() {
    let folder = TempDir::new().unwrap();
    let common = [
        ROME,
        if full_size() { "mesh.size=125" } else { "mesh.size=250" },
        "time.end=3",
        "mesh.fine={ x = [-3e3, 3e3], y = [-2e3, 4e3], z = [-3500, 0] }",
        "mesh.fault={ x = [-1500, 1500], z = [-2500, -1e3], dip = 50, offset = '40 * sin(x / 600)' }",
        "station={ a.at = [2e3, 3e3, 0], b.at = [-2e3, -1500, 0] }",
    ];
    let dynamic = [
        BREAKING,
        "interface.fault.rake=-60",
        "interface.fault.shear_traction=84e6 - 3 * x^2",
        "output.interface=0",
    ];
    let runs = [("first", &dynamic[..]), ("second", &["source.again.file=first/srf/rupture.srf"])];
    for (name, keys) in runs {
        fs::write(
            folder.path().join("case.toml"),
            scenario(EARTH, &[&common, keys].concat()).to_toml(),
        )
        .unwrap();
        slipfront(&folder, &["run", "case.toml", "--out", name, "--threads", "1"]).exits(0);
        slipfront(&folder, &["export", name, "--format", "srf"]).exits(if name == "first" {
            0
        } else {
            2
        });
    }
    let [first, second] = runs.map(|own| folder.path().join(own.0));
    let moment = run_json(&second)["facts"]["source_moment"].as_f64().unwrap();
    assert_close("moment", moment, read_table(&first, "sources").last("moment"), 5e-3);
    let file = format!("source.again.file={:?}", first.join("srf/rupture.srf"));
    let lossy = [&*file, "material.rock.qs=40", "attenuation.band=[0.1, 1]"];
    assert_says(&warnings(&build(EARTH, &[&common[..], &lossy].concat())), &["where Q is 40"]);
    // A Gaussian of 0.2 s keeps what has ten cells to its wavelength.
    let smoothed = |folder: &Path, name: &str, column: &str| {
        let station = read_table(folder, "stations").named("station", name);
        let (times, values) = (station.floats("time"), station.floats(column));
        let at = |time: f64| {
            times
                .iter()
                .zip(&values)
                .map(|(own, value)| value * (-0.5 * ((own - time) / 0.2).powi(2)).exp())
                .sum::<f64>()
        };
        Vec::from_iter((0..50).map(|step| at(0.05 * f64::from(step)) / times.len() as f64))
    };
    for name in ["a", "b"] {
        let [ours, theirs] = [&second, &first]
            .map(|folder| ["vx", "vy", "vz"].map(|column| smoothed(folder, name, column)).concat());
        println!("{name}: {:.4}", misfit(&ours, &theirs));
        assert!(misfit(&ours, &theirs) < 0.05);
    }
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn the_sample_files_have_their_potency() {
    let block = "mesh={ x = [-30e3, 30e3], y = [-30e3, 30e3], z = [-30e3, 0], size = 2000 }";
    for (name, origin, potency) in
        [("northridge_v1", "-118.5, 34.3", 3.674739e8), ("m5.5_v2", "-122.2, 37.8", 8.423107e6)]
    {
        let source =
            format!("source.quake.file={:?}", reference_data(&format!("sources/{name}.srf")));
        let rock = "material.rock={ density = 2632, cp = 5200, cs = 3000 }";
        let simulation =
            build(EARTH, &[block, rock, &source, &format!("geography.origin=[{origin}]")]);
        assert_close(name, simulation.summary().facts["source_potency"], potency, 1e-6);
    }
}

/// Reverse slip of 2 m on 1 km², on a plane that strikes to the north and dips by 45° to the east.
const THRUST: &str = "2.0\nPLANE 1\n12.5 41.9 1 1 1 1\n0 45 3 0 0\nPOINTS 1\n\
    12.5 41.9 3 0 45 1e10 0.1 0.25 -1 -1\n90 200 3 0 0 0 0\n0 1 0\n";

#[test]
fn an_srf_point_is_the_moment_tensor_of_aki_and_richards_however_the_file_was_saved() {
    let (folder, common) = (
        TempDir::new().unwrap(),
        [
            "geography.origin=[12.5, 41.9]",
            "mesh.size=1000",
            "time.step=0.02",
            "station.a.at=[2e3, 1e3, 0]",
        ],
    );
    let up =
        |keys: &[&str]| table(&mut run(EARTH, &[&common, keys].concat()), "stations").floats("uz");
    let tensor = "source.a={ at = [0, 0, -3e3], moment = { xx = '-2670 * 3464^2 * 2e6', zz = '2670 * 3464^2 * 2e6' }, rate = 'max(0, 4 - 16 * abs(t - 0.35))' }";
    let clean = up(&[&file(folder.path(), "source.a.file", THRUST)]);
    assert!(misfit(&clean, &up(&[tensor])) < 0.01);
    let first = THRUST.replace("2.0", "1.0").replace(" -1 -1", "");
    let wide =
        [0xff, 0xfe].into_iter().chain(THRUST.encode_utf16().flat_map(u16::to_le_bytes)).collect();
    let texts = [
        format!("\u{feff}{}\u{1a}", THRUST.replace('\n', " \r\n").replace(' ', "\t")),
        THRUST
            .replace("PLANE 1\n12.5 41.9 1 1 1 1\n0 45 3 0 0", "# by hand, 2 POINTS")
            .replace("1e10", "1.0D+10"),
        first.replace('\n', " ").to_lowercase(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide]) {
        assert_eq!(up(&[&file(folder.path(), "source.a.file", bytes)]), clean);
    }
}

#[test]
fn a_bad_srf_file_is_refused_with_its_line() {
    let folder = TempDir::new().unwrap();
    for (from, to, says) in [
        ("2.0", "3.0", "SRF version 3.0"),
        ("POINTS 1", "POINTS 2", "ends here, before LON"),
        ("POINTS 1", "POINTS 999999999", "too short to hold so many"),
        ("1e10", "1,5", "input:6"),
        ("1e10", "nan", "AREA must be between"),
        ("0 1 0\n", "0 1 0 7\n", "expected PLANE or POINTS"),
        ("0 1 0\n", "0 0 0\n", "but the slip is 2.0000e0 m"),
        ("41.9 3 0", "42.9 3 0", "outside the mesh"),
    ] {
        let source = file(folder.path(), "source.a.file", THRUST.replace(from, to));
        assert_says(&refusal(EARTH, &[ROME, "mesh.size=2000", &source]), &[says]);
    }
    assert_says(
        &refusal(EARTH, &[&file(folder.path(), "source.a.file", THRUST)]),
        &["[geography]"],
    );
}

#[test]
fn stations_stand_on_the_ground_at_their_longitude_and_latitude() {
    let folder = TempDir::new().unwrap();
    let common = [ROME, "mesh.size=1000", "mesh.ground=x / 20", "time.end=0.01"];
    let first =
        |keys: &[&str]| table(&mut run(EARTH, &[&common, keys].concat()), "stations").last_sample();
    let listed = first(&[&file(
        folder.path(),
        "stations.file",
        "name,longitude,latitude\nNORTH,12.5,41.95\nEAST,12.55,41.9\n",
    )]);
    // At this latitude a twentieth of a degree is 5,553.6 m to the north, and 4,149.0 m to the east.
    let [x, y, z] = ["x", "y", "z"].map(|name| listed.floats(name));
    for (row, distance, azimuth) in [(0, 5553.6, 0.0), (1, 4149.0, 90.0)] {
        assert_close("distance", x[row].hypot(y[row]), distance, 1e-4);
        assert!((20.0 - y[row].atan2(x[row]).to_degrees() - azimuth).abs() < 0.02);
        assert_close("ground", z[row], x[row] / 20.0, 1e-9);
    }
    assert_close("back", listed.last("longitude"), 12.55, 1e-12);
    let written = [
        "station.NORTH={ at = { longitude = 12.5, latitude = 41.95 }, on_ground = true }",
        "station.EAST={ at = { longitude = 12.55, latitude = 41.9, depth = 0 }, on_ground = true }",
    ];
    first(&written).assert_same(&listed, "tables");
    for text in [
        "#Network|Station|Latitude|Longitude|Elevation|SiteName\r\nIV|NORTH|41.95|12.5|20|Città, nord\r\nIV|EAST|41.9|12.55|31|Est\r\nIV|EAST|41.9|12.55|31|Est\r\n",
        "\u{feff}Stations of 2016\nLat;Lon;Name\n41,95;12,5;NORTH\n\n41,9;12,55;\"EAST\"\n",
        "station  lon  lat\nNORTH  12.5  41.95\nEAST   12.55 41.9",
    ] {
        first(&[&file(folder.path(), "stations.file", text)]).assert_same(&listed, text);
    }
    for (text, says) in [
        ("name,x,y\na,0,0\na,1,0\n", "another place on line 2"),
        ("name,x,y\na,0,9e4\n", "outside the mesh: `a`"),
        ("name,x (km),y\na,0,0\n", "must be in m"),
        ("name,lon,lat\na,41.9,112.5\n", "between -90 and 90"),
        ("x,y\n0,0\n", "no column `station`"),
    ] {
        assert_says(
            &refusal(
                EARTH,
                &[&common[..], &[&file(folder.path(), "stations.file", text)]].concat(),
            ),
            &[says],
        );
    }
}

#[test]
#[ignore = "needs SLIPFRONT_REFERENCE_DATA"]
fn a_real_map_gives_the_ground_its_heights() {
    let path = reference_data("earth/grenoble.csv");
    let ground = format!(
        "mesh.ground={{ file = {path:?}, column = 'elevation_m', along = {{ longitude = 'longitude_deg', latitude = 'latitude_deg' }} }}"
    );
    let row: Vec<f64> = fs::read_to_string(&path)
        .unwrap()
        .lines()
        .nth(7560)
        .unwrap()
        .split(',')
        .map(|cell| cell.parse().unwrap())
        .collect();
    let keys = [
        &*format!("geography.origin=[{}, {}]", row[0], row[1]),
        &ground,
        "mesh.x=[-2e3, 2e3]",
        "mesh.y=[-2e3, 2e3]",
        "time.end=0.01",
    ];
    let mut simulation =
        run(EARTH, &[&keys[..], &["station.a={ at = [0, 0], on_ground = true }"]].concat());
    assert_close("height", table(&mut simulation, "stations").last("z"), row[2], 1e-6);
}

#[test]
fn an_srf_point_just_above_the_ground_is_lowered_to_it() {
    let folder = TempDir::new().unwrap();
    let at = |depth: &str| {
        file(folder.path(), "source.a.file", THRUST.replace("41.9 3 0", &format!("41.9 {depth} 0")))
    };
    assert_says(
        &warnings(&build(EARTH, &[ROME, &at("-0.02")])),
        &["(0, 0, 0), within half a cell"],
    );
    assert_says(&refusal(EARTH, &[ROME, &at("-0.9")]), &["900 m above the ground"]);
    assert_says(
        &warnings(&build(EARTH, &[ROME, &at("3"), "material.rock.relaxation=[[1, 0.3]]"])),
        &["instantaneous moduli"],
    );
}

#[test]
fn the_depth_of_a_borehole_is_never_ignored() {
    let folder = TempDir::new().unwrap();
    let list = |columns: &str, cells: &str| {
        file(folder.path(), "stations.file", format!("name,x,y,{columns}\na,0,0,{cells}\n"))
    };
    assert_eq!(
        table(&mut run(EARTH, &["time.end=0.01", &list("depth_m", "700")]), "stations").last("z"),
        -700.0
    );
    assert_says(&refusal(EARTH, &[&list("depth_km", "0.7")]), &["must be in m"]);
    assert_says(&refusal(EARTH, &[&list("z,depth", "0,700")]), &["keep one"]);
}
