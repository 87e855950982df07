//! Time limits, Ctrl-C and closed pipes. A slow machine only makes these tests wait longer.

use std::time::Duration;

use approx::assert_relative_eq;

use crate::support::{Folder, Run, assert_says, real};

const ENDLESS: &str = "karate.mtx --starts 1000000000 --json";

/// Gives `attempt` twice the time, until its run has found a witness.
fn once_it_succeeds(attempt: impl Fn(Duration) -> Run) -> Run {
    let mut runs = (0..9).map(|doublings| attempt(Duration::from_millis(100 << doublings)));
    runs.find(|run| run.status == Some(0)).expect("no run gave a witness")
}

fn assert_stopped_with_witness(folder: &Folder, run: &Run) {
    assert_eq!(run.json()["status"], "stopped");
    let verdict = folder.json("verify karate.mtx witness.mtx -k 2");
    let (verified, reported) = (real(&verdict["distance"]), real(&run.json()["distance"]));
    assert_relative_eq!(verified, reported, max_relative = 1e-8);
}

#[test]
fn a_time_limit_gives_the_best_witness_so_far() {
    let folder = Folder::new();
    let limited = |command: &str| {
        once_it_succeeds(|time| {
            folder.run(&format!("{command} {ENDLESS} --time-limit {}", time.as_secs_f64()))
        })
    };
    assert_stopped_with_witness(&folder, &limited("distance -k 2 --witness witness.mtx"));
    assert_says(&limited("select -k 2..4").stderr, &["stopped for k = 2, 3, 4"]);
    let table = folder.done("select karate.mtx --time-limit 1e-9").stdout;
    assert_says(&table, &["provisional"]);
}

#[test]
fn a_stop_before_any_witness_is_status_1() {
    let folder = Folder::new();
    // No cut is free, so there is no witness to fall back on.
    folder.write("free.txt", "1 2\n1 3\n1 9\n3 9\n1 32\n");
    let run = folder.run(&format!("distance {ENDLESS} -k 2 --edges free.txt --time-limit 1e-9"));
    assert_eq!(run.json()["status"], "stopped");
    assert!(run.json()["distance"].is_null());
    assert_eq!(run.status, Some(1));
}

#[cfg(unix)]
fn shell(folder: &Folder, line: &str) {
    let mut shell = std::process::Command::new("sh");
    assert!(shell.args(["-c", line]).current_dir(folder.path(".")).status().unwrap().success());
}

#[cfg(unix)]
#[test]
fn a_second_ctrl_c_quits() {
    let folder = Folder::new();
    // Nobody reads this pipe, so the run cannot end by itself.
    shell(&folder, "mkfifo stuck");
    let command = format!("distance {ENDLESS} -k 2 --threads 1 --time-limit 1.1 --witness stuck");
    let mut child = folder.command(&command).spawn().unwrap();
    // The note on the time taken shows that the handler is in place.
    std::io::Read::read_exact(child.stderr.as_mut().unwrap(), &mut [0]).unwrap();
    for _ in 0..100 {
        if child.try_wait().unwrap().is_some() {
            break;
        }
        shell(&folder, &format!("kill -INT {}", child.id()));
        std::thread::sleep(Duration::from_millis(200));
    }
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[cfg(unix)]
#[test]
fn ctrl_c_gives_the_best_witness_so_far() {
    let folder = Folder::new();
    let run = once_it_succeeds(|time| {
        // The limit only ends a process that ignores the signal.
        let command = format!("distance {ENDLESS} -k 2 --witness witness.mtx --time-limit 60");
        let child = folder.command(&command).spawn().unwrap();
        std::thread::sleep(time);
        shell(&folder, &format!("kill -INT {}", child.id()));
        child.wait_with_output().unwrap().into()
    });
    assert_says(&run.stderr, &["interrupted"]);
    assert_stopped_with_witness(&folder, &run);
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_true_status() {
    let folder = Folder::new();
    let cases = [
        ("info six.mtx", 0),
        ("distance six.mtx -k 3 --starts 1 -q --json", 0),
        ("distance six.mtx -k 3 --starts 1 -q --witness -", 0),
        ("select six.mtx --starts 1 -q", 0),
        ("verify six.mtx six.mtx -k 3", 1),
        ("settings", 0),
        ("completions bash", 0),
    ];
    for (command, status) in cases {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let run = Run::from(folder.command(command).stdout(writer).output().unwrap());
        assert_eq!((run.status, &*run.stderr), (Some(status), ""), "{command}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn only_a_terminal_gets_the_progress_bar() {
    let folder = Folder::new();
    let arguments = format!("distance {ENDLESS} -k 2 --threads 1 --time-limit");
    assert!(!folder.run(&format!("{arguments} 1.5")).stderr.contains("start "));
    // `script` runs a command on a terminal of its own.
    let on_terminal = |seconds| {
        let command = format!("\"$NEARFLOW\" {arguments} {seconds}");
        let mut script = std::process::Command::new("script");
        script.args(["-qec", &command, "/dev/null"]).current_dir(folder.path("."));
        script.env("NEARFLOW", crate::support::BINARY).env("TERM", "xterm");
        script.env("SHELL", "/bin/sh").env_remove("NO_COLOR").output().map(Run::from)
    };
    for seconds in [1.5, 4.0, 16.0] {
        match on_terminal(seconds) {
            Err(error) => return eprintln!("skipped: `script` does not start: {error}"),
            Ok(run) if run.stdout.contains("best distance ") => return,
            Ok(_) => {}
        }
    }
    panic!("no bar showed the best distance");
}
