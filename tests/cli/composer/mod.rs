//! The composer's server, over plain HTTP. `tests/console` drives its page in a browser.

mod runs;
mod store;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::console::http;
use crate::harness::{Rti, eventually};

/// The post sees the truck, whose name a spreadsheet would take for a formula, at 500 m.
const QUICK: &str = r#"version = 1
end = 10
origin = { latitude = 50, longitude = 10 }
[entities.post]
physical = { model = "vehicle", side = "blue" }
movement = { model = "stationary" }
sensors.ground = { range = "1 km" }
[entities.-truck]
position = { north = 300, east = 400 }
physical = { model = "vehicle", side = "red" }
movement = { model = "stationary" }
"#;

/// It takes an hour, and next to no processor time.
fn slow() -> String {
    QUICK.replace("end = 10", "end = \"1 h\"\npace = 1")
}

/// Credentials and a store, which outlive a daemon.
struct Site(TempDir);

impl Site {
    fn new() -> Self {
        let credentials = [
            ("ann", "blue", "create = ['*']\njoin = ['*']"),
            ("bea", "blue", "create = ['composer']"),
            ("reader", "blue", "observe = ['*']"),
            ("stranger", "blue", "create = ['exercise']"),
            ("rex", "red", "create = ['*']\njoin = ['*']"),
            ("wim", "white", "create = ['*']\njoin = ['*']"),
        ];
        let text = credentials.map(|(name, tenant, rights)| {
            format!("[[credential]]\nname = '{name}'\ntenant = '{tenant}'\ntoken = 'the-long-token-of-{name}'\n{rights}\n")
        });
        let site = Self(tempfile::tempdir().unwrap());
        std::fs::write(site.path("credentials.toml"), text.concat()).unwrap();
        site
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().into()
    }

    /// `settings` are those under `[composer]`.
    fn start(&self, settings: &[&str]) -> Rti {
        let store = format!("store={}", self.path("store.db"));
        let mut args = vec![format!("--credentials={}", self.path("credentials.toml"))];
        args.extend(settings.iter().chain([&&*store]).map(|setting| format!("--set=composer.{setting}")));
        Rti::with(&Vec::from_iter(args.iter().map(String::as_str)))
    }
}

#[derive(Clone, Copy)]
struct User<'a>(&'a Rti, &'a str);

impl User<'_> {
    fn request(self, path: &str, body: &str) -> (u16, Value) {
        let token = format!("Authorization: Bearer the-long-token-of-{}", self.1);
        let (status, response) = http(self.0, path, &[&token], body);
        (status, serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap())
    }

    #[track_caller]
    fn call(self, name: &str, arguments: Value) -> Value {
        let (status, answer) = self.request(&format!("/api/composer/{name}"), &arguments.to_string());
        assert_eq!(status, 200, "{name}: {answer}");
        answer
    }

    #[track_caller]
    fn is_refused(self, name: &str, arguments: Value, status: u16, words: &str) {
        let (got, answer) = self.request(&format!("/api/composer/{name}"), &arguments.to_string());
        assert!(got == status && answer["error"].as_str().unwrap().contains(words), "{name}: {got} {answer}");
    }

    /// Gives the arguments that name the new item, as `run` does.
    fn save(self, kind: &str, name: &str, text: &str) -> Value {
        json!({ "id": self.call("save", json!({ "kind": kind, "name": name, "text": text }))["id"] })
    }

    fn run(self, text: &str) -> Value {
        self.call("run", json!({ "name": "a run", "text": text }))
    }

    fn names(self) -> Vec<String> {
        let items = self.call("list", json!({}));
        items.as_array().unwrap().iter().map(|item| item["name"].as_str().unwrap().into()).collect()
    }

    /// Waits until a run's process has told of its progress.
    fn await_progress(self, run: &Value) {
        eventually("progress", || {
            let item = self.call("describe", run.clone());
            assert!(item["state"] == "waiting" || item["state"] == "running", "{item}");
            (item["progress"]["time"].as_f64()? > 0.0).then_some(())
        });
    }

    #[track_caller]
    fn await_end(self, run: &Value, state: &str, words: &str) {
        let item = eventually("a run's end", || {
            Some(self.call("describe", run.clone()))
                .filter(|it| it["state"] != "waiting" && it["state"] != "running")
        });
        assert!(
            item["state"] == state && item["cause"].as_str().unwrap_or_default().contains(words),
            "{item}"
        );
    }
}

/// `arguments`, and one more.
fn with(arguments: &Value, key: &str, value: Value) -> Value {
    let mut more = arguments.clone();
    more[key] = value;
    more
}
