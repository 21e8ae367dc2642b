//! Opening an HTTP/2 connection to a daemon, with TLS if asked.

use std::io;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use futures_util::future::BoxFuture;
use hyper::client::conn::http2;
use hyper::{Request, Response, Uri};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use muster_proto::codec::{HTTP2_FRAME_BYTES, WINDOW_BYTES};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tonic::body::Body;
use tonic::metadata::{Ascii, MetadataValue};

use super::{ConnectOptions, Fault, Tls};

const DEFAULT_PORT: u16 = 15160;

/// The daemon always answers a ping, so silence means that the path to it is dead.
const PING_AFTER: Duration = Duration::from_secs(4);
const PING_PATIENCE: Duration = Duration::from_secs(6);

/// A checked address, with what it takes to be let in.
pub(super) struct Target {
    /// Host and port.
    pub address: String,
    pub origin: Uri,
    pub timeout: Duration,
    tls: Option<(TlsConnector, ServerName<'static>)>,
    authorization: Option<MetadataValue<Ascii>>,
}

pub(super) enum DialError {
    /// The host is there, and nothing listens.
    Refused,
    Other(Fault),
}

impl Target {
    pub fn new(address: &str, options: &ConnectOptions) -> Result<Self, Fault> {
        let invalid =
            || Fault::Unreachable(format!("{address:?} is not an RTI's address; expected HOST:PORT"));
        let uri: Uri = address.parse().map_err(|_| invalid())?;
        let authority = uri.authority().ok_or_else(invalid)?;
        let host = authority.host();
        let port =
            if authority.as_str() == host { DEFAULT_PORT } else { uri.port_u16().ok_or_else(invalid)? };
        let scheme = match (uri.scheme_str(), &options.tls) {
            (None | Some("https"), Some(_)) => "https",
            (None | Some("http"), None) => "http",
            (Some("https"), None) => {
                return Err(Fault::Denied(format!(
                    "{address} needs TLS options that name an authority to trust"
                )));
            }
            _ => return Err(invalid()),
        };
        let tls = options.tls.as_ref().map(|tls| connector(tls, host)).transpose();
        let authorization = options.token.as_ref().map(|token| format!("Bearer {token}").parse()).transpose();
        let mut authorization: Option<MetadataValue<Ascii>> =
            authorization.map_err(|_| Fault::Denied("the token must be printable ASCII".into()))?;
        authorization.iter_mut().for_each(|value| value.set_sensitive(true));
        Ok(Self {
            address: format!("{host}:{port}"),
            origin: format!("{scheme}://{host}:{port}").parse().map_err(|_| invalid())?,
            timeout: options.timeout,
            tls: tls.map_err(|cause| Fault::Denied(format!("the TLS options cannot be used: {cause}")))?,
            authorization,
        })
    }

    pub fn request<T>(&self, message: T) -> tonic::Request<T> {
        let mut request = tonic::Request::new(message);
        if let Some(value) = &self.authorization {
            request.metadata_mut().insert("authorization", value.clone());
        }
        request
    }

    pub async fn dial(&self) -> Result<Channel, DialError> {
        let address = &self.address;
        let socket = TcpStream::connect(address).await.map_err(|error| match error.kind() {
            io::ErrorKind::ConnectionRefused => DialError::Refused,
            _ => DialError::Other(self.unreachable(error)),
        })?;
        socket.set_nodelay(true).map_err(|error| DialError::Other(self.unreachable(error)))?;
        let channel = match &self.tls {
            None => handshake(socket).await,
            Some((connector, name)) => match connector.connect(name.clone(), socket).await {
                Ok(socket) => handshake(socket).await,
                Err(error) if error.kind() == io::ErrorKind::InvalidData => {
                    let cause = format!("TLS with the RTI at {address} failed: {error}");
                    return Err(DialError::Other(Fault::Denied(cause)));
                }
                Err(error) => return Err(DialError::Other(self.unreachable(error))),
            },
        };
        channel.map_err(|error| DialError::Other(self.unreachable(error)))
    }

    /// In TLS 1.3 a client's certificate is refused after its handshake has ended, and the reason is
    /// often lost to its first write. So this connects again, and only listens.
    pub async fn certificate_refusal(&self) -> Option<Fault> {
        let (connector, name) = self.tls.as_ref()?;
        let socket = TcpStream::connect(&self.address).await.ok()?;
        let alert = connector.connect(name.clone(), socket).await.ok()?.read_u8().await.err()?;
        let words = format!("the RTI at {} refused this client's certificate: {alert}", self.address);
        (alert.kind() == io::ErrorKind::InvalidData).then_some(Fault::Denied(words))
    }

    pub fn unreachable(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::Unreachable(format!("cannot reach an RTI at {}: {cause}", self.address))
    }

    pub fn explain(&self, error: DialError) -> Fault {
        match error {
            DialError::Refused => self.unreachable("nothing listens there; start one with `muster rti`"),
            DialError::Other(fault) => fault,
        }
    }

    pub fn timed_out(&self) -> Fault {
        self.unreachable(format_args!("no answer in {:?}", self.timeout))
    }
}

fn connector(
    tls: &Tls,
    host: &str,
) -> Result<(TlsConnector, ServerName<'static>), Box<dyn std::error::Error>> {
    let mut roots = rustls::RootCertStore::empty();
    for authority in CertificateDer::pem_slice_iter(&tls.authorities) {
        roots.add(authority?)?;
    }
    if roots.is_empty() {
        return Err("the authorities hold no PEM certificate".into());
    }
    let builder = rustls::ClientConfig::builder_with_provider(muster_proto::tls_provider())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots);
    let mut config = match &tls.identity {
        None => builder.with_no_client_auth(),
        Some((certificates, key)) => builder.with_client_auth_cert(
            CertificateDer::pem_slice_iter(certificates).collect::<Result<_, _>>()?,
            PrivateKeyDer::from_pem_slice(key).map_err(|_| "the key is not a PEM private key")?,
        )?,
    };
    config.alpn_protocols = vec![b"h2".to_vec()];
    let name = tls.server_name.as_deref().unwrap_or(host.trim_matches(['[', ']']));
    Ok((TlsConnector::from(Arc::new(config)), ServerName::try_from(name.to_owned())?))
}

trait Socket: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Socket for T {}

async fn handshake(socket: impl Socket + 'static) -> hyper::Result<Channel> {
    // Boxed, so that the HTTP/2 client is compiled once for both kinds of socket.
    let socket: Box<dyn Socket> = Box::new(socket);
    let (sender, connection) = http2::Builder::new(TokioExecutor::new())
        .timer(TokioTimer::new())
        .initial_stream_window_size(WINDOW_BYTES)
        .initial_connection_window_size(WINDOW_BYTES)
        .max_frame_size(HTTP2_FRAME_BYTES)
        .keep_alive_interval(PING_AFTER)
        .keep_alive_timeout(PING_PATIENCE)
        .handshake(TokioIo::new(socket))
        .await?;
    tokio::spawn(connection);
    Ok(Channel(sender))
}

/// One HTTP/2 connection, as tonic's clients want it.
pub(super) struct Channel(http2::SendRequest<Body>);

impl tonic::codegen::Service<Request<Body>> for Channel {
    type Response = Response<hyper::body::Incoming>;
    type Error = hyper::Error;
    type Future = BoxFuture<'static, hyper::Result<Self::Response>>;

    fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<hyper::Result<()>> {
        self.0.poll_ready(cx)
    }

    fn call(&mut self, request: Request<Body>) -> Self::Future {
        Box::pin(self.0.send_request(request))
    }
}
