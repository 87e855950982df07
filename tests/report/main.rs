//! The HTML report, opened in headless Chromium.
//!
//! Without a browser the test says that it skipped. Set `NEARFLOW_BROWSER` to a program to name the
//! browser, and to make its absence a failure.

#![cfg(all(feature = "cli", unix))]

mod browser;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use browser::Browser;
use serde_json::Value;
use tempfile::TempDir;

const NAMES: [&str; 3] = ["</script><b>", "=1+1", "<!--<script>&amp;"];
const PICTURES: &str = "[document.querySelector('#clusters').toDataURL(), \
    ...['#stability', '#spectrum', '#fragile'].map(id => document.querySelector(id).innerHTML)]";

/// Writes a report, and returns its path with what `select --json` printed.
fn report(folder: &TempDir, input: &Path, options: &[&str]) -> (PathBuf, Value) {
    run("select", folder, input, options)
}

fn run(subcommand: &str, folder: &TempDir, input: &Path, options: &[&str]) -> (PathBuf, Value) {
    let page = folder.path().join("report.html");
    let mut command = Command::new(env!("CARGO_BIN_EXE_nearflow"));
    command.arg(subcommand).arg(input).args(options).args(["--json", "--report"]).arg(&page);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (page, serde_json::from_slice(&output.stdout).unwrap())
}

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("data").join(name)
}

fn hostile_names(folder: &TempDir) -> PathBuf {
    let [a, b, c] = NAMES;
    let edges = format!("source,target,weight\n{a},{b},9\n{b},{c},1\n{c},d,7\nd,{a},2\n");
    let path = folder.path().join("<b>edges.csv");
    std::fs::write(&path, edges).unwrap();
    path
}

fn text(browser: &mut Browser, selector: &str) -> String {
    let text = browser.evaluate(&format!("document.querySelector({selector:?}).textContent"));
    text.as_str().unwrap().to_owned()
}

fn assert_quiet_and_offline(browser: &mut Browser, page: &Path) {
    let fits = "document.documentElement.scrollWidth <= innerWidth";
    assert_eq!(browser.evaluate(fits), true, "the page scrolls sideways");
    assert!(browser.console().is_empty(), "{:?}", browser.console());
    let mut requests = browser.requests();
    requests.retain(|address| !address.starts_with("data:"));
    assert_eq!(requests, [format!("file://{}", page.display())]);
}

fn picking_a_k_changes_the_pictures(browser: &mut Browser, input: &Path, options: &[&str]) {
    let folder = TempDir::new().unwrap();
    let (page, selection) = report(&folder, input, options);
    let best = selection["best_k"].as_u64().unwrap();
    let other = if best == 3 { 4 } else { 3 };
    for width in [1200, 360] {
        browser.open(&page, width);
        assert!(text(browser, "h1").contains(&format!(" {best} clusters")));
        let before = browser.evaluate(PICTURES);
        browser.click(&format!("#picker button:nth-of-type({})", other - 1));
        let after = browser.evaluate(PICTURES);
        assert!((0..4).all(|picture| before[picture] != after[picture]));
        assert_eq!(text(browser, "#clusters-title"), format!("The {other} clusters"));
        let shown: f64 = text(browser, "tr.picked td:nth-child(2)").parse().unwrap();
        let distance = selection["results"][other - 2]["distance"].as_f64().unwrap();
        approx::assert_relative_eq!(shown, distance, max_relative = 1e-3);
        assert_quiet_and_offline(browser, &page);
    }
}

fn a_recommendation_leads_with_its_verdict(browser: &mut Browser) {
    let folder = TempDir::new().unwrap();
    let (page, found) =
        run("cluster", &folder, &data("iris.csv"), &["--points", "--drop", "label"]);
    for width in [1200, 360] {
        browser.open(&page, width);
        assert_eq!(text(browser, "h1"), "There are 2 clusters. verdict: clear");
        let shown: f64 = text(browser, "tr.picked td:nth-child(6)").parse().unwrap();
        approx::assert_relative_eq!(
            shown,
            found["contrast"].as_f64().unwrap(),
            max_relative = 1e-3
        );
        let before = browser.evaluate(PICTURES);
        browser.click("#picker button:nth-of-type(2)");
        assert_ne!(before[0], browser.evaluate(PICTURES)[0]);
        assert_quiet_and_offline(browser, &page);
    }
    // One cluster has no distance to draw.
    browser.open(&run("cluster", &folder, &data("six.mtx"), &["-k", "1"]).0, 360);
    assert!(text(browser, "#figures").contains("not measured"));
    assert_quiet_and_offline(browser, &page);
}

fn names_stay_text(browser: &mut Browser) {
    let folder = TempDir::new().unwrap();
    let (page, _) = report(&folder, &hostile_names(&folder), &["-k", "2..3"]);
    browser.open(&page, 360);
    let edges = text(browser, "#fragile");
    assert!(NAMES.iter().all(|name| edges.contains(name)), "{edges}");
    assert!(text(browser, "header").contains("<b>edges.csv"));
    assert_eq!(browser.evaluate("document.querySelectorAll('b').length"), 0);
    assert_quiet_and_offline(browser, &page);
}

fn matrix_pages_draw_their_answers(browser: &mut Browser) {
    let folder = TempDir::new().unwrap();
    let ([a, b, c], labelled) = (NAMES, folder.path().join("<b>matrix.csv"));
    let table = format!(",{a},{b},{c}\n{a},-1,3,0.5\n{b},-2,-0.5,1\n{c},0.3,0,-0.4\n");
    std::fs::write(&labelled, table).unwrap();
    let (karate, two_port) = (data("karate.mtx"), data("two-port.npz"));
    for (subcommand, input, options, sentence, pictures) in [
        ("instability", &labelled, "--size largest", "each entry", &["plane", "heat"][..]),
        ("stabilize", &labelled, "--margin 0.5", "stable", &["plane", "heat"]),
        ("singularity", &labelled, "--pattern", "rank", &["heat"]),
        (
            "pseudospectrum",
            &labelled,
            "--budget 0.1,0.5",
            "budget 0.5",
            &["curve", "plane", "heat"],
        ),
        ("distance", &karate, "-k 2 --budget 0.5,1", "gap", &["curve", "ranked", "heat"]),
        ("passivate", &two_port, "--margin 0", "passive", &["response", "heat"]),
    ] {
        let (page, _) = run(subcommand, &folder, input, &Vec::from_iter(options.split(' ')));
        for width in [1200, 360] {
            browser.open(&page, width);
            assert!(text(browser, "h1").contains(sentence), "{}", text(browser, "h1"));
            for id in pictures {
                let marks = format!("document.querySelectorAll('#{id} svg *').length");
                assert!(browser.evaluate(&marks).as_u64() > Some(5), "{subcommand}: {id}");
            }
            assert_quiet_and_offline(browser, &page);
        }
        if input == &labelled {
            let entries = text(browser, "#entries");
            assert!(NAMES.iter().all(|name| entries.contains(name)), "{entries}");
            assert_eq!(browser.evaluate("document.querySelectorAll('b').length"), 0);
        }
    }
}

#[test]
fn the_page_works_in_a_browser() {
    let Some(program) = browser::find() else {
        // The test harness would hide `eprintln!`.
        let notice = b"\nSKIPPED: the report's browser test, as no Chromium is on the path\n";
        return std::io::stderr().write_all(notice).unwrap();
    };
    let mut browser = Browser::start(&program);
    picking_a_k_changes_the_pictures(&mut browser, &data("karate.mtx"), &["-k", "2..5"]);
    let iris = ["-k", "2..4", "--points", "--drop", "label", "--starts", "1"];
    picking_a_k_changes_the_pictures(&mut browser, &data("iris.csv"), &iris);
    a_recommendation_leads_with_its_verdict(&mut browser);
    names_stay_text(&mut browser);
    matrix_pages_draw_their_answers(&mut browser);
}

#[test]
fn names_open_no_tags() {
    let folder = TempDir::new().unwrap();
    let (page, _) = report(&folder, &hostile_names(&folder), &["-k", "2..3"]);
    let html = std::fs::read_to_string(page).unwrap();
    assert!(html.contains("=1+1") && !html.contains("<b>") && !html.contains("<!--"));
}
