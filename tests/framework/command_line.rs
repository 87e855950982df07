//! The subcommands for problems on a matrix.

use std::process::{Command, Output};

use approx::assert_relative_eq;
use nearflow::io::read_matrix;
use nearflow::nalgebra::dmatrix;
use nearflow::{Solution, Status};
use tempfile::TempDir;

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in [
        ("a.txt", "2 1\n3 5\n"),
        ("corner.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n2 2\n"),
        ("oscillator.csv", "0,1\n-4,-0.2\n"),
        ("triangular.txt", "-1 7\n0 -2\n"),
        ("above.txt", "0 1\n0 0\n"),
        ("wide.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 1 4\n"),
        ("estimate.txt", "1 1 0\n1 1 1\n0 1 1\n"),
        ("b.txt", "0.5\n2\n"),
        ("c.txt", "4 0\n"),
        ("heavy.txt", "9 9\n9 2\n"),
        ("shift.txt", "0.5 0\n0 -0.25\n"),
        ("one.mtx", "%%MatrixMarket matrix array complex general\n1 1\n-3 4\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn run(folder: &TempDir, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nearflow"));
    command.current_dir(folder).args(arguments.split(' ')).output().unwrap()
}

fn solve(folder: &TempDir, arguments: &str, code: i32) -> Solution {
    let output = run(folder, &format!("{arguments} --json"));
    assert_eq!(output.status.code(), Some(code), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn options_choose_the_problem() {
    let folder = folder();
    for (arguments, expected) in [
        ("singularity a.txt", dmatrix![2.0, 1.0; 3.0, 5.0].singular_values().min()),
        ("singularity a.txt --mask corner.mtx --integrator dopri5", 3.5),
        ("singularity one.mtx", 5.0),
        ("instability one.mtx", 3.0),
        ("instability oscillator.csv --changes real", 0.2 / 2f64.sqrt()),
        ("instability triangular.txt --pattern", 1.0),
        ("instability a.txt", 0.0),
        ("instability shift.txt --time discrete", 0.5),
        ("singularity a.txt --mask corner.mtx --entry-weights heavy.txt", 7.0),
        ("singularity triangular.txt --pattern --fixed above.txt", 1.0),
        ("singularity triangular.txt --structure corner.mtx", 2.0),
        ("singularity shift.txt --structure symmetric", 0.25),
        ("singularity shift.txt --input b.txt --output c.txt", 0.25),
        ("singularity c.txt", 4.0),
        ("stabilize shift.txt --margin 0.125 --structure symmetric", 0.625),
        ("stabilize corner.mtx --time discrete --margin 0.5 --nonnegative", 0.5),
        ("correlation estimate.txt", 0.5277904636),
        ("correlation estimate.txt --floor 1", 2.0),
        ("uncontrollability one.mtx one.mtx", 5.0),
    ] {
        let found = solve(&folder, arguments, 0);
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
    }
}

#[test]
fn the_witness_reads_back_at_distance_zero() {
    let folder = folder();
    for (command, input, witness) in
        [("instability", "oscillator.csv", "w.mtx"), ("singularity", "a.txt", "w.csv")]
    {
        let found = solve(&folder, &format!("{command} {input} --witness {witness}"), 0);
        let read = |name| read_matrix(folder.path().join(name)).unwrap().into_value();
        let size = (read(witness) - read(input)).norm();
        assert_relative_eq!(size, found.distance.unwrap(), max_relative = 1e-12);
        assert!(solve(&folder, &format!("{command} {witness}"), 0).distance.unwrap() < 1e-9);
    }
}

#[test]
fn correlations_keep_their_labels_and_need_one_triangle() {
    let folder = folder();
    let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    write("named.csv", ",=a,b c\n=a,1,2\nb c,2,1\n");
    write("lower.csv", ",a,b\na,1,\nb,150%,1\n");
    write("zeros.csv", "1,0\n0.5,1\n");
    solve(&folder, "correlation named.csv --witness w.csv", 0);
    let witness = read_matrix(folder.path().join("w.csv")).unwrap();
    assert_eq!(witness.labels(), ["'=a", "b c"]);
    assert_relative_eq!(witness.value()[(0, 1)].re, 1.0, epsilon = 1e-9);
    let said = |arguments| String::from_utf8(run(&folder, arguments).stderr).unwrap();
    assert!(said("correlation zeros.csv").contains("one triangle is all 0"));
    let mirrored = solve(&folder, "correlation lower.csv", 0).distance.unwrap();
    assert_relative_eq!(mirrored, 0.5 * 2f64.sqrt(), max_relative = 1e-9);
}

#[test]
fn labels_are_aligned_and_a_bare_matrix_lies_as_the_first_was_written() {
    let folder = folder();
    let write = |name, text| std::fs::write(folder.path().join(name), text).unwrap();
    // With only a(y, y) free, the determinant 2·5 − 1·3 falls to 0 by 3.5.
    write("a.csv", ",x,y\nx,2,1\ny,3,5\n");
    write("swapped.csv", ",y,x\nx,1,2\ny,5,3\n");
    write("turned.csv", ",y,x\ny,1,0\nx,0,0\n");
    write("headed.csv", "y,x\n1,0\n0,0\n");
    write("numbered.csv", ",0,1\n0,0,0\n1,0,1\n");
    write("bare.csv", "0,0\n1,0\n");
    write("typo.csv", ",y,z\ny,1,0\nz,0,0\n");
    write("years.csv", ",1 y,5 y\n1 y,2,1\n5 y,3,5\n");
    write("from_r.csv", "\"\",X5.y,X1.y\n5 y,1,0\n1 y,0,0\n");
    write("b.csv", ",u\ny,0\nx,1\n");
    write("c.csv", ",y,x\nout,0,1\n");
    for (arguments, expected) in [
        ("a.csv --mask turned.csv", 3.5),
        ("a.csv --mask headed.csv", 3.5),
        ("a.csv --mask numbered.csv", 3.5),
        ("years.csv --mask from_r.csv", 3.5),
        ("swapped.csv --mask turned.csv", 3.5),
        ("swapped.csv --mask bare.csv", 3.5),
        ("a.csv --input b.csv --output c.csv", 7.0 / 5.0),
    ] {
        let found = solve(&folder, &format!("singularity {arguments}"), 0);
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
    }
    let refused = run(&folder, "singularity a.csv --mask typo.csv");
    assert!(String::from_utf8_lossy(&refused.stderr).contains("no single one is \"x\""));
    assert_eq!(refused.status.code(), Some(2));
}

#[test]
fn the_shape_or_an_option_says_whether_numbers_are_a_header() {
    let folder = folder();
    std::fs::write(folder.path().join("a.csv"), "0,1,2\n-1.5,-2.5,0\n-1.1,0,-2.2\n").unwrap();
    let whole = dmatrix![0.0, 1.0, 2.0; -1.5, -2.5, 0.0; -1.1, 0.0, -2.2];
    let distance = |arguments| solve(&folder, arguments, 0).distance.unwrap();
    let least = |skip| whole.rows(skip, 3 - skip).into_owned().singular_values().min();
    assert_relative_eq!(distance("singularity a.csv"), least(1), max_relative = 1e-6);
    assert_relative_eq!(distance("singularity a.csv --no-header"), least(0), max_relative = 1e-6);
    assert_relative_eq!(distance("singularity a.txt --header"), 34f64.sqrt(), max_relative = 1e-6);
    assert_eq!(distance("instability a.csv"), distance("instability a.csv --no-header"));
}

#[test]
fn an_output_has_the_format_of_its_name_or_a_note() {
    let folder = folder();
    let done =
        run(&folder, "stabilize shift.txt --witness w.npy --certificate q.mat --starts 1 --json");
    let notes = String::from_utf8(done.stderr).unwrap();
    assert!(notes.contains("the certificate is plain text") && !notes.contains("witness is plain"));
    let witness = read_matrix(folder.path().join("w.npy")).unwrap();
    assert_eq!(witness.format(), nearflow::io::Format::Npy);
    let change = witness.value().map(|entry| entry.re) - dmatrix![0.5, 0.0; 0.0, -0.25];
    let found: Solution = serde_json::from_slice(&done.stdout).unwrap();
    assert_relative_eq!(change.norm(), found.distance.unwrap(), max_relative = 1e-12);
}

#[test]
fn the_json_names_the_eigenvalue_and_the_certificate_is_written() {
    let folder = folder();
    let record: serde_json::Value =
        serde_json::from_slice(&run(&folder, "instability one.mtx --json").stdout).unwrap();
    assert_eq!(record["eigenvalue"], serde_json::json!([0.0, 4.0]));
    solve(&folder, "stabilize estimate.txt --witness w.mtx --certificate q.mtx --starts 3", 0);
    let [basis, witness] =
        ["q.mtx", "w.mtx"].map(|name| read_matrix(folder.path().join(name)).unwrap().into_value());
    let form = basis.adjoint() * witness * basis;
    assert!(form[(2, 0)].norm() + form[(2, 1)].norm() < 1e-8 && form[(2, 2)].re < 1e-8);
}

#[test]
fn no_witness_gives_status_one_and_no_file() {
    let folder = folder();
    let found = solve(&folder, "instability triangular.txt --mask above.txt --witness w.mtx", 1);
    assert_eq!(found.status, Status::Infeasible);
    assert!(!folder.path().join("w.mtx").exists());
}

#[test]
fn bad_input_gives_status_two_and_its_cause() {
    let folder = folder();
    for (arguments, cause) in [
        ("instability wide.mtx", "square"),
        ("instability a.txt --mask one.mtx", "the mask is 1 by 1"),
        ("instability a.txt --pattern --mask corner.mtx", "cannot be used with"),
        ("singularity a.txt --witness a.txt", "replace an input"),
        ("singularity - --mask -", "standard input"),
        ("singularity a.txt --structure banded", "symmetric, toeplitz, hankel or a file"),
        ("singularity a.txt --input b.txt", "--output"),
        ("uncontrollability a.txt c.txt", "B is 1 by 2"),
        ("correlation estimate.txt --floor 2", "floor must be from 0 to 1"),
        ("correlation one.mtx", "is real"),
        ("stabilize a.txt --margin -1", "margin"),
        ("stabilize a.txt --at-least 1 --at-most 0", "outside its bounds"),
        ("stabilize a.txt --certificate a.txt", "replace an input"),
        ("stabilize a.txt --certificate q.mtx --witness q.mtx", "of its own"),
        ("stabilize a.txt --certificate ./q.mtx --witness q.mtx", "of its own"),
    ] {
        let output = run(&folder, arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(cause), "{message}");
    }
}

#[test]
fn a_result_says_which_method_answered_and_what_had_no_effect() {
    let folder = folder();
    let text = |arguments| {
        let output = run(&folder, arguments);
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned()
    };
    assert!(text("singularity a.txt --integrator rk4").contains("integrator had no effect"));
    assert!(!text("singularity a.txt --integrator rk4 --method flow").contains("no effect"));
    assert!(!text("singularity a.txt").contains("no effect"));
    assert_eq!(solve(&folder, "singularity a.txt --method flow", 0).method.unwrap(), "flow");
    assert!(!text("instability a.txt").contains("ambiguous"));
}

#[test]
fn repairs_take_limits_gaps_and_a_rank_and_keep_labels() {
    let folder = folder();
    for (name, text) in [
        ("covariance.csv", ",gold,oil\ngold,4,7\noil,7,9\n"),
        ("gap.csv", "1,0.9,\n0.9,1,0.9\n,0.9,1\n"),
        ("pair.txt", "1 0.2\n0.2 1\n"),
        ("least.csv", ",oil,gold\noil,16,NaN\ngold,NaN,NaN\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let root = 2f64.sqrt();
    for (arguments, expected) in [
        ("covariance covariance.csv", 7f64.hypot(2.5) - 6.5),
        ("covariance covariance.csv --keep-variances", root),
        ("covariance covariance.csv --keep-variances --relative", root / 6.0),
        ("covariance covariance.csv --at-least least.csv", 7.0),
        ("correlation pair.txt --at-least 0.85", 0.65 * root),
        ("correlation pair.txt --at-most -0.5", 0.7 * root),
        ("correlation pair.txt --rank 1", 0.8 * root),
        ("correlation gap.csv --missing free", 0.0),
        ("singularity estimate.txt --rank 1", 1f64.hypot(root - 1.0)),
    ] {
        let found = solve(&folder, arguments, 0);
        assert_relative_eq!(found.distance.unwrap(), expected, max_relative = 1e-6);
    }
    let output = run(&folder, "correlation covariance.csv --witness w.csv");
    assert!(String::from_utf8_lossy(&output.stderr).contains("`covariance`"));
    let witness = std::fs::read_to_string(folder.path().join("w.csv")).unwrap();
    assert!(witness.contains("gold,oil"), "{witness}");
    assert!(
        String::from_utf8_lossy(&run(&folder, "correlation gap.csv").stderr)
            .contains("2 empty cells as 0")
    );
}
