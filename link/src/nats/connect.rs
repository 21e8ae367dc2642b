//! Logging in to NATS.

use std::time::Duration;

use async_nats::{Client, ConnectErrorKind, ConnectOptions, Event, ServerAddr};

use crate::{Error, LinkOptions, NatsCredentials, Result};

/// Allows for a server that was started a moment ago by the same script.
const ATTEMPTS: u32 = 10;

pub async fn connect(options: &LinkOptions) -> Result<Client> {
    let parse = |url: &str| url.trim().parse::<ServerAddr>();
    let servers: Vec<_> = (options.nats.servers.split(',').map(parse).collect::<Result<_, _>>())
        .map_err(|cause| Error::Options(cause.to_string()))?;
    let mut attempt = 1;
    loop {
        match settings(options, &servers)?.connect(&servers).await {
            Ok(client) => return Ok(client),
            Err(error) if error.kind() == ConnectErrorKind::Io && attempt < ATTEMPTS => attempt += 1,
            Err(error) => {
                let places = Vec::from_iter(servers.iter().map(|it| format!("{}:{}", it.host(), it.port())));
                return Err(Error::Nats(format!("cannot connect to NATS at {}: {error}", places.join(", "))));
            }
        }
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
}

fn settings(options: &LinkOptions, servers: &[ServerAddr]) -> Result<ConnectOptions> {
    let nats = &options.nats;
    let in_url = servers.iter().find_map(|server| {
        let user = server.username()?.to_owned();
        Some(match server.password() {
            Some(password) => NatsCredentials::Password(user, password.into()),
            None => NatsCredentials::Token(user),
        })
    });
    let mut settings = match nats.credentials.clone().or(in_url) {
        None => ConnectOptions::new(),
        Some(NatsCredentials::Token(token)) => ConnectOptions::with_token(token),
        Some(NatsCredentials::Password(user, word)) => ConnectOptions::with_user_and_password(user, word),
        Some(NatsCredentials::Nkey(seed)) => ConnectOptions::with_nkey(seed),
        Some(NatsCredentials::Jwt(text)) => ConnectOptions::with_credentials(&text)
            .map_err(|cause| Error::Options(format!("the NATS credentials cannot be read: {cause}")))?,
    };
    for path in nats.tls_authorities.iter().chain(nats.tls_identity.iter().flat_map(|(a, b)| [a, b])) {
        let unreadable = |cause| Error::Options(format!("cannot read {}: {cause}", path.display()));
        std::fs::File::open(path).map_err(unreadable)?;
    }
    if let Some(authorities) = nats.tls_authorities.clone() {
        settings = settings.add_root_certificates(authorities).require_tls(true);
    }
    if let Some((certificates, key)) = nats.tls_identity.clone() {
        settings = settings.add_client_certificate(certificates, key).require_tls(true);
    }
    Ok(settings
        .name(format!("muster link {}", options.site))
        .no_echo()
        // A route that only swallows packets must be given up before the other sites give up on this one.
        .ping_interval((options.timeout / 5).max(Duration::from_secs(2)))
        .reconnect_delay_callback(|attempt| {
            Duration::from_millis(50 * attempt.saturating_sub(1).min(10) as u64)
        })
        .client_capacity(32)
        .subscription_capacity(8192)
        .event_callback(|event| async move {
            match event {
                Event::Disconnected => tracing::warn!("the connection to NATS is lost; trying again"),
                Event::Connected => tracing::info!("connected to NATS"),
                Event::ServerError(error) => tracing::warn!("NATS says: {:?}", error.to_string()),
                other => tracing::debug!("NATS: {other}"),
            }
        }))
}
