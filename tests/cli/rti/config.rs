//! The configuration file, its overrides, and the credentials file.

use serde_json::json;

use super::write;
use crate::harness::{failure, json, muster, success};

#[test]
fn flags_override_the_environment_which_overrides_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let text =
        "listen = '127.0.0.1:1'\nsave_dir = 'kept'\n[limits]\nsaves = 1\nfederations = 1\nconnections = 1\n";
    let mut command = muster(["rti", "--check", "--config", &write(folder.path(), "rti.toml", text)]);
    command.envs([("MUSTER_RTI_LIMITS__FEDERATIONS", "2"), ("MUSTER_RTI_LIMITS__CONNECTIONS", "2")]);
    command.envs([("MUSTER_RTI_PORT", "tcp://10.0.0.1:15160"), ("MUSTER_RTI_SERVICE_HOST", "10.0.0.1")]);
    command.args(["--set", "limits.connections=3", "--set", "patience.evict=60", "--listen", "127.0.0.1:3"]);
    let printed = write(folder.path(), "printed.toml", success(&mut command));

    let config = json(&mut command);
    let limits = ["saves", "federations", "connections"].map(|key| config["limits"][key].clone());
    assert_eq!(
        json!([limits, config["listen"], config["patience"]["evict"]]),
        json!([[1, 2, 3], "127.0.0.1:3", 60.0])
    );
    assert_eq!(config["save_dir"], json!(folder.path().join("kept")));
    assert_eq!(json(&mut muster(["rti", "--check", "--config", &printed])), config);
}

#[test]
fn a_file_may_be_saved_as_windows_saves_it() {
    let folder = tempfile::tempdir().unwrap();
    let text = "\u{feff}# Zürich\r\nthreads = 3\r\n";
    for bytes in [text.as_bytes().to_vec(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        let file = write(folder.path(), "rti.toml", bytes);
        assert_eq!(json(&mut muster(["rti", "--check", "--config", &file]))["threads"], 3);
    }
}

#[test]
fn a_wrong_setting_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for (text, words) in [
        (&b"[limits]\nfederatoins = 1"[..], "rti.toml: line 2: limits.federatoins: unknown field"),
        (b"\n\nthreads = -1", "rti.toml: line 3: threads:"),
        (b"version = 2", "reads version 1, not 2"),
        (b"# Z\xfcrich", "rti.toml: line 1: this is not UTF-8"),
        (b"patience.resume = nan", "patience.resume is NaN"),
        (b"limits.queued_bytes = 5000000", "limits.queued_bytes must be"),
        (b"credentials = 'absent.toml'", "absent.toml"),
        (b"tls.key = 'key.pem'", "both tls.certificate and tls.key"),
    ] {
        let message =
            failure(&mut muster(["rti", "--check", "--config", &write(folder.path(), "rti.toml", text)]));
        assert!(message.contains(words), "{message}");
    }
    let message = failure(muster(["rti", "--check"]).env("MUSTER_RTI_THREADS", "many"));
    assert!(message.contains("MUSTER_RTI_THREADS") && message.contains("many"), "{message}");
}

#[test]
fn a_wrong_credential_is_named_and_its_token_is_not() {
    let folder = tempfile::tempdir().unwrap();
    for (lines, words) in [
        ("token = '7654321'", "fewer than 16"),
        ("token = 765432176543217654", "expected text in quotes"),
        ("token = secret-7654321-secret", "keys.toml: line 3"),
        ("tokn = 'secret-7654321-secret'", "unknown field `tokn`"),
        ("Secret7654321Secret==", "keys.toml: line 3"),
        ("token_sha256 = '7654321'", "64 hex digits"),
        ("join = ['*']", "either token or token_sha256"),
        ("token = 'secret-7654321-secret'\njoin = ['*a']", "not at the end"),
        (
            "token = 'secret-7654321-secret'\n[[credential]]\nname = 'b'\ntoken = 'secret-7654321-secret'",
            "an earlier one",
        ),
    ] {
        let file = write(folder.path(), "keys.toml", format!("[[credential]]\nname = 'a'\n{lines}\n"));
        let message = failure(&mut muster(["rti", "--check", "--credentials", &file]));
        assert!(message.contains(words) && !message.contains("7654321"), "{message}");
    }
}

#[test]
fn listening_beyond_loopback_takes_credentials_or_a_flag() {
    let folder = tempfile::tempdir().unwrap();
    let exposed = || muster(["rti", "--listen", "0.0.0.0:0"]);
    assert!(failure(&mut exposed()).contains("--allow-unauthenticated"));
    success(exposed().args(["--check", "--allow-unauthenticated"]));
    let keys = write(folder.path(), "keys.toml", "[[credential]]\nname = 'a'\ntoken = '0123456789abcdef'");
    success(exposed().args(["--check", "--credentials", &keys]));
}
