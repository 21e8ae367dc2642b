//! NATS servers on loopback, and a proxy that can be cut.

use std::hash::{BuildHasher, RandomState};
use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::watch;

/// Below the range of outgoing connections, which could take it while a server is down.
pub fn free_port() -> u16 {
    loop {
        let port = 20_000 + (RandomState::new().hash_one(0) % 12_000) as u16;
        if TcpListener::bind(("127.0.0.1", port)).is_ok() {
            return port;
        }
    }
}

/// A server, killed when dropped.
pub struct Nats {
    pub port: u16,
    child: Option<Child>,
    folder: TempDir,
}

impl Nats {
    pub fn start() -> Self {
        Self::with("jetstream {}")
    }

    pub fn with(settings: &str) -> Self {
        let (port, folder) = (free_port(), tempfile::tempdir().unwrap());
        let mut server = Self { port, child: None, folder };
        let settings =
            settings.replace("jetstream {", &format!("jetstream {{ store_dir: {:?}\n", server.store()));
        let all = format!("listen: \"127.0.0.1:{port}\"\nserver_name: n{port}\n{settings}\n");
        std::fs::write(server.folder.path().join("nats.conf"), all).unwrap();
        server.launch();
        server
    }

    pub fn cluster() -> [Self; 3] {
        let ports = [(); 3].map(|()| free_port());
        let routes = ports.map(|port| format!("\"nats://127.0.0.1:{port}\"")).join(", ");
        ports.map(|port| {
            Self::with(&format!(
                "jetstream {{}}\ncluster {{ name: test, listen: \"127.0.0.1:{port}\", routes: [{routes}] }}"
            ))
        })
    }

    fn store(&self) -> PathBuf {
        self.folder.path().join("store")
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    pub fn launch(&mut self) {
        let start = |program| {
            let mut command = Command::new(program);
            command.arg("--config").arg(self.folder.path().join("nats.conf")).stderr(Stdio::null()).spawn()
        };
        let child = start("nats-server").or_else(|_| start("/usr/sbin/nats-server")).expect("nats-server");
        let (child, began) = (self.child.insert(child), Instant::now());
        let greets = || {
            let stream = TcpStream::connect(("127.0.0.1", self.port))?;
            BufReader::new(stream).read_line(&mut String::new())
        };
        while greets().is_err() {
            assert!(
                child.try_wait().unwrap().is_none() && began.elapsed().as_secs() < 60,
                "nats-server failed"
            );
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// With SIGKILL.
    pub fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            let _ = child.kill();
            let _ = child.wait();
        }
    }

    pub fn lose_disk(&mut self) {
        self.kill();
        std::fs::remove_dir_all(self.store()).unwrap();
        self.launch();
    }
}

impl Drop for Nats {
    fn drop(&mut self) {
        self.kill();
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Line {
    Open,
    /// What the client sends arrives, and what the server sends is thrown away.
    Deaf,
    Cut,
}

pub struct Proxy {
    pub url: String,
    line: watch::Sender<Line>,
}

impl Proxy {
    pub async fn to(server: &Nats) -> Self {
        Self::slow(server, Duration::ZERO).await
    }

    /// It pauses after each 8 KiB from the client.
    pub async fn slow(server: &Nats, pause: Duration) -> Self {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (url, port) = (format!("nats://{}", listener.local_addr().unwrap()), server.port);
        let (line, state) = watch::channel(Line::Open);
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                if *state.borrow() == Line::Open {
                    tokio::spawn(relay(client, port, pause, state.clone()));
                }
            }
        });
        Self { url, line }
    }

    /// A deaf connection has lost bytes, so it is cut before the line is open again.
    pub fn set(&self, line: Line) {
        self.line.send_replace(line);
    }
}

async fn relay(
    mut client: tokio::net::TcpStream,
    port: u16,
    pause: Duration,
    mut line: watch::Receiver<Line>,
) -> std::io::Result<()> {
    let mut server = tokio::net::TcpStream::connect(("127.0.0.1", port)).await?;
    client.set_nodelay(true).and(server.set_nodelay(true))?;
    let ((mut from_client, mut to_client), (mut from_server, mut to_server)) =
        (client.split(), server.split());
    let down = async {
        tokio::select! {
            _ = tokio::io::copy(&mut from_server, &mut to_client) => return,
            _ = line.wait_for(|line| *line != Line::Open) => {}
        }
        let mut nowhere = tokio::io::sink();
        tokio::select! {
            _ = tokio::io::copy(&mut from_server, &mut nowhere) => {}
            _ = line.wait_for(|line| *line != Line::Deaf) => {}
        }
    };
    let up = async {
        let mut buffer = [0; 8192];
        while let length @ 1.. = from_client.read(&mut buffer).await? {
            to_server.write_all(&buffer[..length]).await?;
            if length == buffer.len() && !pause.is_zero() {
                tokio::time::sleep(pause).await;
            }
        }
        Ok(())
    };
    tokio::select! {
        () = down => Ok(()),
        outcome = up => outcome,
    }
}
