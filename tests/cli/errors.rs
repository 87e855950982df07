//! Bad input and usage end with status 2 and an error that names the cause.

use crate::support::Folder;

#[test]
fn k_must_be_in_range() {
    let folder = Folder::new();
    for k in ["0", "6", "18446744073709551615"] {
        for command in ["distance six.mtx", "select six.mtx", "verify six.mtx six.mtx"] {
            folder.refuses(&format!("{command} -k {k}"), &[&format!("k = {k} is out of range")]);
        }
    }
    for k in ["-1", "2.5", "two", "2..3"] {
        folder.refuses(&format!("distance six.mtx -k {k}"), &["k is a whole number"]);
    }
    folder.refuses("distance six.mtx", &["-k"]);
    folder.refuses("select six.mtx -k 2..6", &["k = 6 is out of range"]);
    folder.refuses("select six.mtx -k 4..2", &["empty"]);
    folder.refuses("select six.mtx -k 2-4", &["a range is written as 2..10"]);
}

#[test]
fn bad_files_are_named_with_their_line() {
    let folder = Folder::new();
    for (weight, cause) in [("-1", "negative"), ("NaN", "NaN")] {
        folder
            .write("bad.mtx", &folder.read("six.mtx").replace("3 1 20", &format!("3 1 {weight}")));
        folder.refuses("distance bad.mtx -k 2", &["bad.mtx", "line 4", cause]);
    }
    let truncated: String = folder.read("six.mtx").split_inclusive('\n').take(6).collect();
    folder.write("short.mtx", &truncated);
    folder.refuses("distance short.mtx -k 2", &["short.mtx", "7 entries"]);
    folder.refuses("select absent.mtx", &["absent.mtx"]);
}

#[test]
fn impossible_settings_are_named() {
    let folder = Folder::new();
    let cases = [
        ("--starts 0", "--starts"),
        ("--starts -1", "--starts"),
        ("--threads 0", "--threads"),
        ("--threads 100000", "--threads"),
        ("--time-limit -1", "--time-limit"),
        ("--time-limit nan", "--time-limit"),
        ("--effort inf", "--effort"),
        ("--inner-tolerance 1", "--inner-tolerance"),
        ("--outer-tolerance 0", "--outer-tolerance"),
        ("--max-steps 0", "--max-steps"),
        ("--integrator leapfrog", "dopri5"),
        ("--norm spectral", "weights"),
    ];
    for (option, named) in cases {
        folder.refuses(&format!("distance six.mtx -k 2 {option}"), &[named]);
    }
}

#[test]
fn a_free_pair_must_be_an_edge() {
    let folder = Folder::new();
    folder.write("free.txt", "a b\na f\n");
    for command in ["distance", "select"] {
        let arguments = format!("{command} bridge.txt -k 2 --edges free.txt");
        folder.refuses(&arguments, &["free.txt", "line 2", "no edge"]);
    }
}

#[test]
fn the_normalized_laplacian_refuses_an_isolated_vertex() {
    let folder = Folder::new();
    folder.write("lonely.mtx", &folder.read("six.mtx").replace("6 6 7", "7 7 7"));
    let options = "lonely.mtx --laplacian normalized --quiet";
    for command in ["info", "distance -k 3", "select", "verify lonely.mtx -k 3"] {
        let words = ["isolated", "\"7\"", "--largest-component"];
        folder.refuses(&format!("{command} {options}"), &words);
    }
    folder.done(&format!("distance {options} -k 3 --starts 1 --largest-component"));
}

#[test]
fn an_output_is_checked_first_and_never_replaces_an_input() {
    let folder = Folder::new();
    folder.write("free.txt", "a b\n");
    folder.write("settings.json", "{}");
    // With k = 0, an error about the output shows that it was checked first.
    let command = "distance bridge.txt -k 0 --edges free.txt --settings settings.json --witness";
    for input in ["bridge.txt", "./bridge.txt", "free.txt", "settings.json"] {
        folder.refuses(&format!("{command} {input}"), &["would replace an input"]);
    }
    folder.refuses(&format!("{command} absent/witness.mtx"), &["folder does not exist"]);
    folder.refuses(&format!("{command} - --json"), &["standard output"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_that_keeps_the_result() {
    let run = Folder::new().run("distance six.mtx -k 3 --starts 1 --json --witness /dev/full");
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.contains("/dev/full"), "{}", run.stderr);
    assert!(run.json()["distance"].is_f64());
}
