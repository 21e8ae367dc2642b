//! Scenarios, through the library.

mod checks;
mod federation;
mod files;
mod models;
mod own;
mod studies;

use std::path::{Path, PathBuf};

use muster_scenario::{Catalogue, Cell, ReadOptions, Results, RunOptions, Scenario};

/// Three lines, so that a test's own text begins on line 4.
const HEAD: &str = "version = 1\nend = 100\norigin = { latitude = 52, longitude = 5 }\n";

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/scenarios").join(name)
}

fn settings(pairs: &[(&str, &str)]) -> ReadOptions {
    pairs.iter().fold(ReadOptions::default(), |options, (key, value)| options.set(key, value))
}

fn run_example(name: &str, pairs: &[(&str, &str)]) -> Results {
    let scenario = Scenario::read(example(name), &Catalogue::built_in(), &settings(pairs));
    scenario.unwrap_or_else(|problems| panic!("{problems}")).run(&RunOptions::default()).unwrap()
}

fn parse(body: &str, pairs: &[(&str, &str)]) -> Scenario {
    let scenario = Scenario::parse(format!("{HEAD}{body}"), &Catalogue::built_in(), &settings(pairs));
    scenario.unwrap_or_else(|problems| panic!("{problems}"))
}

fn run(body: &str) -> Results {
    parse(body, &[]).run(&RunOptions::default()).unwrap()
}

fn figure(results: &Results, name: &str) -> f64 {
    results.cases[0].figures.get(name).unwrap_or_else(|| panic!("no {name} in\n{}", results.summary())).mean
}

fn cells<'a>(results: &'a Results, table: &str, columns: &str) -> Vec<Vec<&'a Cell>> {
    let table = &results.tables[table];
    let places: Vec<_> =
        columns.split(' ').map(|name| table.columns.iter().position(|it| it == name).unwrap()).collect();
    table.rows.iter().map(|row| places.iter().map(|place| &row[*place]).collect()).collect()
}

/// Some columns of each row, as they are shown.
fn rows(results: &Results, table: &str, columns: &str) -> Vec<String> {
    let line = |row: Vec<&Cell>| {
        row.iter().map(|cell| cell.to_string()).collect::<Vec<_>>().join(" ").trim_end().into()
    };
    cells(results, table, columns).into_iter().map(line).collect()
}

fn numbers(results: &Results, table: &str, column: &str) -> Vec<f64> {
    let number = |row: Vec<&Cell>| if let Cell::Number(number) = row[0] { *number } else { f64::NAN };
    cells(results, table, column).into_iter().map(number).collect()
}
