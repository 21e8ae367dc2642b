//! The federation around a run that is shown: its object model, the recorder and the DIS adapter.

use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use muster_dis::{Adapter, Config};
use muster_recorder::BackgroundRecorder;
use muster_sdk::blocking::Federate;
use muster_sim::Result;
use tokio::sync::oneshot;

use super::gateway::failure;
use super::progress::lock;
use super::{RunOptions, Turn};
use crate::read::Plan;

/// Calls `run` within its federation. What was recorded is kept even if the run fails.
pub(super) fn within<T>(
    plan: &Plan,
    turn: &Turn,
    options: &RunOptions,
    run: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let (staging, is_first) = (&plan.staging, options.node.is_none_or(|node| node == 0));
    let keeper = keeper(plan, turn, options)?;
    let with_services = || {
        let recording = staging.recording.clone().filter(|_| is_first && turn.index == 0);
        let recorder = recording.map(|mut recording| {
            recording.connect = options.connect.clone();
            BackgroundRecorder::start(&turn.rti, &turn.federation, recording)
        });
        let recorder = recorder.transpose().map_err(failure)?;
        let dis = staging.dis.clone().filter(|_| is_first).map(|config| Dis::start(config, turn, options));
        let outcome = dis.transpose().and_then(|dis| {
            let outcome = run();
            dis.into_iter().for_each(Dis::stop);
            outcome
        });
        let recorded = recorder.map(BackgroundRecorder::finish).transpose().map_err(failure);
        outcome.and_then(|value| recorded.map(|_| value))
    };
    let outcome = with_services();
    let left = keeper.resign_and_destroy();
    outcome.and_then(|value| Ok(left.map(|_| value)?))
}

/// Holds the federation open around the run. It brings the RPR FOM only if there is none, of whichever version.
fn keeper(plan: &Plan, turn: &Turn, options: &RunOptions) -> Result<Federate> {
    let builder = || {
        let name = options.node.map_or("scenario".into(), |node| format!("scenario{node}"));
        let builder =
            Federate::builder(name).federate_type("muster scenario").connect_options(options.connect.clone());
        let modules = plan.staging.guests.iter().flat_map(|guest| guest.program.fom());
        modules.fold(builder.fom_bytes("Scenario.xml", include_str!("module.xml")), |builder, path| {
            builder.fom(path)
        })
    };
    let keeper = builder().join(&turn.rti, &turn.federation)?;
    if keeper.fom().find_object_class("BaseEntity").is_ok() {
        return Ok(keeper);
    }
    keeper.resign()?;
    let modules = muster_dis::rpr_modules();
    let builder =
        modules.iter().fold(builder(), |builder, it| builder.fom_bytes(it.name(), it.source().clone()));
    Ok(builder.join(&turn.rti, &turn.federation)?)
}

/// An adapter on a thread of its own.
struct Dis {
    stop: oneshot::Sender<()>,
    thread: JoinHandle<()>,
}

impl Dis {
    fn start(mut config: Config, turn: &Turn, options: &RunOptions) -> Result<Self> {
        (config.hla.rti, config.hla.federation) = (turn.rti.clone(), turn.federation.clone());
        let (connect, progress) = (options.connect.clone(), options.progress.clone());
        let ((stop, stopped), (ready, is_ready)) = (oneshot::channel(), mpsc::channel());
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(failure)?;
        let thread = thread::spawn(move || {
            let outcome = runtime.block_on(async {
                let adapter = Adapter::start_with(config, connect).await?;
                *lock(&progress.0.adapter) =
                    Some((adapter.listen_address(), adapter.send_address(), adapter.monitor()));
                _ = ready.send(());
                adapter.run(async { stopped.await.unwrap_or(()) }).await
            });
            if let Err(error) = outcome {
                progress.fail(failure(format_args!("DIS: {error}")));
            }
        });
        let started = is_ready.recv().map(|()| Self { stop, thread });
        started.map_err(|_| failure("the DIS adapter has not started"))
    }

    fn stop(self) {
        drop(self.stop);
        _ = self.thread.join();
    }
}
