//! Plugs each hexagon's adapters into its ports. This is the only place that knows them all.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use axum::Router;
use tenantry_domain::clock::Clock;
use tenantry_domain::password::Policy;
use tenantry_domain::scope::Scope;
use tenantry_domain::session::Lifetimes;
use tenantry_fair::Turns;
use tenantry_runtime::config::Config;
use tenantry_runtime::database::Pool;
use tenantry_runtime::grpc::{Callers, Listener, link};
use tenantry_runtime::hashing::HashingPool;
use tenantry_runtime::outbound::Http;
use tenantry_runtime::task::{Job, Tasks};
use tenantry_runtime::{Service, cores, probes};
use tokio_util::sync::CancellationToken;
use tonic::service::Routes;
use {tenantry_authorize as authorize, tenantry_directory as directory};
use {tenantry_session as session, tenantry_token as token};

/// How often outboxes and the schedule of keys are looked at.
const PROMPTLY: Duration = Duration::from_secs(1);

const MAIL_PERIOD: Duration = Duration::from_millis(500);

/// How often the token service reads again what it would serve in an outage.
const RESTOCK_PERIOD: Duration = Duration::from_secs(10);

/// Services whose settings have all been checked, and that have not touched the network.
#[derive(Default)]
pub struct Wired {
    gateway: Option<Router>,
    grpc: Vec<(Listener, Routes)>,
    pools: Vec<Pool>,
    jobs: Vec<Job>,
}

/// Nothing runs on `tasks` yet. The services only learn from it when to stop.
pub fn wire(
    config: &Config,
    which: &[Service],
    clock: Arc<dyn Clock>,
    extra_routes: Router,
    tasks: &Tasks,
) -> Result<Wired> {
    config.require(which)?;
    let mut wired = Wired::default();
    for service in which {
        match service {
            Service::Gateway => {
                let leaving = tasks.leaving.clone();
                wired.gateway =
                    Some(tenantry_gateway::router(config, extra_routes.clone(), leaving)?);
            }
            Service::Authorize => wired.authorize(config, clock.clone())?,
            Service::Token => wired.token(config, clock.clone())?,
            Service::Session => wired.session(config, clock.clone(), tasks.backends.stopping())?,
        }
    }
    Ok(wired)
}

impl Wired {
    /// Binds the ports, from the back to the front, and serves on `tasks`.
    pub async fn start(self, config: &Config, tasks: &mut Tasks) -> Result<()> {
        for (listener, routes) in self.grpc {
            listener.serve(routes, tasks).await?;
        }
        if let Some(router) = self.gateway {
            tenantry_gateway::serve(router, config, tasks)?;
        }
        self.jobs.into_iter().for_each(|job| tasks.backends.repeat(job));
        probes::serve(config, self.pools, tasks)
    }

    fn pool(&mut self, config: &Config, service: Service) -> Result<Pool> {
        let pool = Pool::new(config, service)?;
        self.jobs.push(pool.watch(crate::migrate::latest()));
        self.pools.push(pool.clone());
        Ok(pool)
    }

    fn authorize(&mut self, config: &Config, clock: Arc<dyn Clock>) -> Result<()> {
        use authorize::adapters::{clients, grpc, postgres, sessions, upstream};
        let (me, settings) = (Service::Authorize, &config.authorize);
        let (pool, callers) = (self.pool(config, me)?, Callers::of(config, me)?);
        let hashing = Arc::new(HashingPool::new(&config.limits)?);
        let to_session = link(config, me, Service::Session)?;

        let directory = Arc::new(directory::Context {
            master: config.master.host_id,
            site: config.site()?,
            settings: directory_settings(config),
            turns: database_turns(config, 2),
            keys: config.keyring(me)?,
            passwords: hashing.clone(),
            clock: clock.clone(),
            store: Arc::new(directory::adapters::postgres::Postgres::new(pool.clone())),
            sessions: Arc::new(directory::adapters::sessions::RemoteSessions(to_session.clone())),
            mailer: Arc::new(directory::adapters::mail::Post::new(config)?),
            dns: Arc::new(directory::adapters::dns::NameServer(config.sso.name_server)),
        });
        let context = Arc::new(authorize::Context {
            site: config.site()?,
            directory: directory.clone(),
            upstream: Arc::new(upstream::Providers(Http::new(&config.sso))),
            master: config.master_host()?,
            // More than the threads that hash, so that none of them is left idle.
            turns: Turns::new(cores() + 1, config.limits.login_queue.get()),
            flow_lifetime: settings.login_page_seconds.span(),
            limits: authorize::throttle::Limits {
                account_failures: settings.account_failures.get(),
                network_failures: settings.network_failures.get(),
                window: settings.throttle_seconds.span(),
            },
            keys: config.keyring(me)?,
            clock,
            store: Arc::new(postgres::Postgres::new(pool)),
            passwords: hashing,
            clients: Arc::new(clients::RemoteClients(link(config, me, Service::Token)?)),
            sessions: Arc::new(sessions::RemoteSessions(to_session)),
        });

        let routes = directory::adapters::grpc::routes(directory.clone(), callers.clone())
            .add_service(grpc::server(context.clone(), callers));
        self.grpc.push((Listener::internal(config, settings.listen)?, routes));

        let (period, batch) = (config.sweep.interval_seconds.duration(), config.sweep.batch.get());
        self.jobs.push(Job::new("sweep logins", period, context, move |context| async move {
            authorize::use_cases::sweep(&context, batch).await
        }));
        self.jobs.push(Job::new(
            "sweep onboarding",
            period,
            directory.clone(),
            move |directory| async move { directory::use_cases::sweep(&directory, batch).await },
        ));
        self.jobs.push(Job::new(
            "mail outbox",
            MAIL_PERIOD,
            directory.clone(),
            |directory| async move { directory::use_cases::deliver_mail(&directory).await },
        ));
        self.jobs.push(Job::new("directory outbox", PROMPTLY, directory, |directory| async move {
            directory::use_cases::deliver_orders(&directory).await
        }));
        Ok(())
    }

    fn token(&mut self, config: &Config, clock: Arc<dyn Clock>) -> Result<()> {
        let store = Arc::new(token_store(config, self.pool(config, Service::Token)?)?);
        let (context, master) =
            (Arc::new(token_context(config, clock, store.clone())?), config.master.host_id);
        if config.token.outage_seconds.0 > 0 {
            self.jobs.push(Job::new("restock", RESTOCK_PERIOD, store, move |store| async move {
                store.restock(master).await
            }));
        }
        let routes =
            token::adapters::grpc::routes(context.clone(), Callers::of(config, Service::Token)?);
        self.grpc.push((Listener::internal(config, config.token.listen)?, routes));

        self.jobs.push(Job::new("token outbox", PROMPTLY, context.clone(), |context| async move {
            token::use_cases::deliver_orders(&context).await
        }));
        self.jobs.push(Job::new(
            "back-channel logout",
            PROMPTLY,
            context.clone(),
            |context| async move { token::use_cases::notify_clients(&context).await },
        ));
        self.jobs.push(Job::new("key schedule", PROMPTLY, context, |context| async move {
            token::use_cases::keys::follow_schedule(&context).await
        }));
        Ok(())
    }

    fn session(
        &mut self,
        config: &Config,
        clock: Arc<dyn Clock>,
        stopping: CancellationToken,
    ) -> Result<()> {
        use session::adapters::{grpc, postgres, public};
        let (me, settings) = (Service::Session, &config.session);

        let context = Arc::new(session::Context {
            master: config.master_host()?,
            lifetimes: Lifetimes {
                code: settings.code_seconds.span(),
                idle: settings.idle_seconds.span(),
                absolute: settings.absolute_seconds.span(),
                grace: settings.refresh_grace_seconds.span(),
                browser_login: settings.browser_login_seconds.span(),
            },
            operator_login_lifetime: settings.operator_login_seconds.span(),
            keys: config.keyring(me)?,
            clock,
            store: Arc::new(postgres::Postgres::new(self.pool(config, me)?)),
            turns: database_turns(config, 2),
            batch_turns: Turns::new(
                16 * config.database.max_connections.get() as usize,
                config.limits.queue.get(),
            ),
            admin_turns: database_turns(config, 1),
            signatures: Default::default(),
        });

        let routes = grpc::routes(context.clone(), Callers::of(config, me)?);
        self.grpc.push((Listener::internal(config, settings.listen)?, routes));
        let listener = Listener::public(config, settings.api_listen, settings.api_tls)?
            .with_health_of(public::SERVICES);
        self.grpc.push((listener, public::routes(context.clone(), stopping)?));

        let (period, batch) = (config.sweep.interval_seconds.duration(), config.sweep.batch.get());
        self.jobs.push(Job::new("sweep sessions", period, context, move |context| async move {
            session::use_cases::sweep(&context, batch).await
        }));
        Ok(())
    }
}

/// A queue for work that may use this many quarters of a pool.
fn database_turns(config: &Config, quarters: usize) -> Turns {
    Turns::new(
        config.database.max_connections.get() as usize * quarters / 4,
        config.limits.queue.get(),
    )
}

fn directory_settings(config: &Config) -> directory::Settings {
    let Config { signup, invitations, password, discovery, .. } = config;
    directory::Settings {
        signup: signup.enabled,
        pending_lifetime: signup.pending_seconds.span(),
        max_pending: signup.max_pending.get(),
        invitation_lifetime: invitations.lifetime_seconds.span(),
        password: Policy {
            min_length: password.min_length.get() as usize,
            classes: password.require.to_vec(),
        },
        reveal_accounts: discovery.reveal_accounts,
        public_mail_domains: config.sso.public_mail_domains.to_vec(),
        limits: directory::Limits {
            window: config.authorize.throttle_seconds.span(),
            signups_per_network: signup.per_network.get(),
            discoveries_per_network: discovery.per_network.get(),
            invitations_per_tenant: invitations.per_tenant.get(),
            guesses_per_link: config.authorize.account_failures.get(),
        },
    }
}

pub(crate) fn token_store(
    config: &Config,
    pool: Pool,
) -> Result<token::adapters::postgres::Postgres> {
    let (keys, limit) = (config.keyring(Service::Token)?, config.token.outage_seconds.duration());
    Ok(token::adapters::postgres::Postgres::new(pool, keys, limit))
}

/// The token service's hexagon, which `tenantry keys` drives too.
pub(crate) fn token_context(
    config: &Config,
    clock: Arc<dyn Clock>,
    store: Arc<dyn token::ports::Store>,
) -> Result<token::Context> {
    use token::adapters::{logins, outside, sessions};
    let (me, settings, master) = (Service::Token, &config.token, config.master_host()?);
    Ok(token::Context {
        audience: settings.audience.clone().unwrap_or_else(|| master.base_url.to_string()),
        master,
        access_token_lifetime: settings.access_token_seconds.span(),
        key_cache_lifetime: settings.key_cache_seconds.span(),
        key_lifetime: Some(settings.key_rotation_seconds.span()).filter(|span| !span.is_zero()),
        tenant_scopes: Scope::from_stored(&settings.tenant_scopes.join(" ")),
        direct_login: settings.direct_login,
        clock,
        // Enough that a few replies leave in one write.
        turns: Turns::new(8 * cores(), config.limits.queue.get()),
        admin_turns: database_turns(config, 2),
        store,
        sessions: Arc::new(sessions::RemoteSessions(link(config, me, Service::Session)?)),
        outside: Arc::new(outside::Servers(Http::new(&config.sso))),
        logins: Arc::new(logins::RemoteLogins(link(config, me, Service::Authorize)?)),
    })
}
