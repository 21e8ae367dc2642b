//! One run, as a `muster run` process that is bounded in time and memory.

use std::net::SocketAddr;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use muster_rti::ComposerConfig;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value as Json;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, Command};

use crate::store::Ending;

/// How long a run that is told to stop has to leave its federation.
const GRACE: Duration = Duration::from_secs(5);
const COMPLAINT_BYTES: u64 = 4096;
/// A table gets as many rows as leave room for four of them, at this much a row.
const ROW_BYTES: usize = 100;

pub struct Job {
    pub text: String,
    pub show: Option<Show>,
}

/// Where a run is shown while it goes on.
pub struct Show {
    pub rti: SocketAddr,
    pub federation: String,
    pub pace: f64,
    /// That of whoever started the run, so that it has their rights and no more.
    pub token: Option<String>,
}

/// A line that `muster run` prints.
#[derive(Deserialize)]
struct Line {
    progress: Option<Json>,
    trace_sha256: Option<IgnoredAny>,
}

/// Runs a job until it ends, passes a limit, or `cancelled` ends.
pub async fn run(
    program: &Path,
    config: &ComposerConfig,
    job: &Job,
    progress: impl Fn(Json),
    cancelled: impl Future<Output = ()>,
) -> Ending {
    let mut child = match command(program, config, job).spawn() {
        Ok(child) => child,
        Err(error) => return Ending::Failed(format!("cannot start the run: {error}")),
    };
    let seconds = config.run_seconds;
    let ending = tokio::select! {
        outcome = converse(&mut child, config, &job.text, progress) => {
            outcome.map_or_else(Ending::Failed, Ending::Finished)
        }
        () = cancelled => Ending::Cancelled,
        () = tokio::time::sleep(Duration::from_secs_f64(seconds)) => {
            Ending::Failed(format!("it took more than {seconds} s (composer.run_seconds)"))
        }
    };
    if job.show.is_some() && system::ask_to_stop(&child) {
        let _ = tokio::time::timeout(GRACE, child.wait()).await;
    }
    // It fails only if the process is gone already.
    let _ = child.kill().await;
    ending
}

fn command(program: &Path, config: &ComposerConfig, job: &Job) -> Command {
    let mut command = Command::new(program);
    command.args(["--json", "run", "-", "--confined", "--progress"]);
    // The run's own limit on time holds if the daemon is killed. That on memory gives a clearer message.
    command.arg(format!("--max-seconds={}", (config.run_seconds + GRACE.as_secs_f64()).ceil()));
    command.arg(format!("--max-memory={}", (config.run_bytes >> 21).max(1)));
    command.arg(format!("--max-rows={}", config.result_bytes / ROW_BYTES / 4));
    // The daemon's environment may hold a token.
    command.env_clear().envs(std::env::var_os("SystemRoot").map(|folder| ("SystemRoot", folder)));
    // The allocator would otherwise count a gibibyte against the limit before any of it is used.
    command.env("MIMALLOC_ARENA_RESERVE", "32MiB");
    if let Some(Show { rti, federation, pace, token }) = &job.show {
        command.args([
            format!("--rti={rti}"),
            format!("--federation={federation}"),
            format!("--pace={pace}"),
        ]);
        command.envs(token.iter().map(|token| ("MUSTER_TOKEN", token)));
    }
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).kill_on_drop(true);
    system::confine(&mut command, config.run_bytes);
    command
}

/// Gives the child its scenario, and follows it to its results, or to the cause of its failure.
async fn converse(
    child: &mut Child,
    config: &ComposerConfig,
    text: &str,
    progress: impl Fn(Json),
) -> Result<String, String> {
    // The pipes that are read stay open while a child that is told to stop says its last words.
    let (Some(mut stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.as_mut(), child.stderr.as_mut())
    else {
        return Err("the run has no pipes".into());
    };
    let feed = async move {
        // A child that stops reading says why.
        let _ = stdin.write_all(text.as_bytes()).await;
        Ok(())
    };
    let (results, complaint) = (read_results(stdout, config.result_bytes, progress), read_complaint(stderr));
    let ((), results, complaint) = tokio::try_join!(feed, results, async { Ok(complaint.await) })?;
    let status = child.wait().await.map_err(|error| error.to_string())?;
    match results {
        Some(results) if status.success() => Ok(results),
        _ if ["memory allocation of", "Cannot allocate memory"].iter().any(|it| complaint.contains(it)) => {
            Err(format!("it needed more than {} bytes of memory (composer.run_bytes)", config.run_bytes))
        }
        _ => Err(match complaint.split_once("muster: ") {
            Some((_, cause)) => cause.trim().into(),
            None => format!("it ended without results ({status}). {complaint}").trim().into(),
        }),
    }
}

async fn read_results(
    stdout: impl AsyncRead + Unpin,
    most_bytes: usize,
    progress: impl Fn(Json),
) -> Result<Option<String>, String> {
    let (mut stdout, mut results) = (BufReader::new(stdout), None);
    loop {
        let mut line = Vec::new();
        match (&mut stdout).take(most_bytes as u64 + 1).read_until(b'\n', &mut line).await {
            Ok(0) => return Ok(results),
            Ok(size) if size <= most_bytes => {}
            Ok(_) => return Err(format!("its results are over {most_bytes} bytes (composer.result_bytes)")),
            Err(error) => return Err(format!("cannot read from the run: {error}")),
        }
        match serde_json::from_slice(&line) {
            Ok(Line { progress: Some(report), .. }) => progress(report),
            Ok(Line { trace_sha256: Some(_), .. }) => results = String::from_utf8(line).ok(),
            _ => {}
        }
    }
}

/// The end of what the child says on standard error, which is where the cause of a failure stands.
async fn read_complaint(mut stderr: impl AsyncRead + Unpin) -> String {
    let mut tail = Vec::new();
    while let Ok(1..) = (&mut stderr).take(COMPLAINT_BYTES).read_to_end(&mut tail).await {
        tail.drain(..tail.len().saturating_sub(COMPLAINT_BYTES as usize));
    }
    String::from_utf8_lossy(&tail).into()
}

#[cfg(unix)]
#[allow(unsafe_code)]
mod system {
    use rlimit::Resource;
    use tokio::process::{Child, Command};

    pub fn confine(command: &mut Command, bytes: u64) {
        let limit = move || {
            for (resource, most) in [(Resource::DATA, bytes), (Resource::FSIZE, 0), (Resource::CORE, 0)] {
                let most = most.min(resource.get_hard()?);
                resource.set(most, most)?;
            }
            // SAFETY: it takes no pointer. The daemon's federations come before a run.
            unsafe { libc::nice(5) };
            #[cfg(target_os = "linux")]
            // SAFETY: this option takes a signal's number, and no pointer.
            unsafe {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong)
            };
            Ok(())
        };
        // SAFETY: between fork and exec, `limit` makes only system calls, and neither allocates nor locks.
        unsafe { command.pre_exec(limit) };
    }

    /// Whether the child was still there to be asked.
    pub fn ask_to_stop(child: &Child) -> bool {
        // SAFETY: it takes no pointer. A child has an id only until it is reaped, so the id is still its own.
        child.id().is_some_and(|id| unsafe { libc::kill(id as libc::pid_t, libc::SIGTERM) } == 0)
    }
}

#[cfg(not(unix))]
mod system {
    use tokio::process::{Child, Command};

    pub fn confine(_: &mut Command, _: u64) {}

    pub fn ask_to_stop(_: &Child) -> bool {
        false
    }
}
