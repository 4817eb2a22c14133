//! `cargo xtask bench` compares Tenantry with `oidc-provider`, and with itself on a hundredth of
//! the data. It only reports figures, and fails only if replies are not valid.

mod load;
mod machine;
mod ours;
mod peer;
mod report;

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tenantry_crypto::password;

use self::load::{Run, Work};
use self::ours::Ours;
use self::peer::Peer;
use self::report::{Report, Row, Target};

#[derive(clap::Args)]
pub struct Options {
    /// Measure only these.
    #[arg(long, value_delimiter = ',')]
    only: Vec<Part>,
    /// Each figure is the median of this many runs.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=25))]
    runs: u8,
    /// The length of a run.
    #[arg(long, default_value_t = 4000, value_parser = clap::value_parser!(u64).range(100..=60_000))]
    millis: u64,
    /// How long the peer is warmed for each work. Tenantry gets the length of one run.
    #[arg(long, default_value_t = 20, value_parser = clap::value_parser!(u64).range(1..=120))]
    warm_seconds: u64,
    /// In the large database. Each has ten users and ten sessions.
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(i64).range(2000..=1_000_000))]
    tenants: i64,
    /// Where the tables and the chart are written.
    #[arg(long, value_name = "DIR", default_value = "target/bench")]
    out: PathBuf,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Part {
    Rs256,
    Es256,
    Refresh,
    Introspect,
    Check,
    Latency,
    Login,
    Scale,
}

struct Bench {
    options: Options,
    report: Report,
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub async fn run(options: Options, binary: &Path) -> Result<()> {
    let tenants = options.tenants;
    let mut bench = Bench { options, report: Report::default() };
    let mut small = Ours::start(binary, tenants / 100, tenants / 10).await?;
    let peer = Peer::start(&small.cluster, tenants / 10).await?;
    let setting = format!("{}; {}", machine::description()?, peer.version);
    bench.beside_peer(&mut small, &peer).await?;
    drop(peer);
    if bench.wants(Part::Login) {
        bench.beside_argon2(&mut small).await?;
    }
    if bench.wants(Part::Scale) {
        drop(small);
        eprintln!("loading {tenants} tenants");
        let large = Ours::start(binary, tenants, tenants / 10).await?;
        bench.at_scale(large, Ours::start(binary, tenants / 100, tenants / 10).await?).await?;
    }

    let out = &bench.options.out;
    let text = format!("{setting}\n\n{}", bench.report.markdown()?);
    std::fs::create_dir_all(out)?;
    std::fs::write(out.join("performance.md"), &text)?;
    std::fs::write(out.join("performance.svg"), bench.report.chart()?)?;
    println!("\n{text}\nThis and a chart are in {}", out.display());
    Ok(())
}

impl Bench {
    fn wants(&self, part: Part) -> bool {
        self.options.only.is_empty() || self.options.only.contains(&part)
    }

    fn length(&self) -> Duration {
        Duration::from_millis(self.options.millis)
    }

    /// Measures the two scenarios in turn, so that a change in the machine's speed affects both.
    async fn alternate(
        &mut self,
        works: [&Work; 2],
        measure: impl AsyncFn(&Work) -> Result<Run>,
        read: fn(&Run) -> f64,
    ) -> Result<[f64; 2]> {
        let mut figures = [Vec::new(), Vec::new()];
        for _ in 0..self.options.runs {
            for (work, figures) in works.iter().zip(&mut figures) {
                let run = measure(work).await?;
                self.report.invalid += run.invalid;
                figures.push(read(&run));
            }
        }
        Ok(figures.map(median))
    }

    /// Warms Tenantry up for one run, then records each process's CPU time per request in another.
    async fn note_cost(&mut self, name: &'static str, ours: &Ours, work: &Work) -> Result<()> {
        work.flat_out(self.length()).await?;
        let spent = || {
            let services = ours.process_ids()?.into_iter().map(|id| vec![id]);
            let all = services.chain([machine::family(ours.cluster.database.id())?]);
            anyhow::Ok(all.map(|ids| machine::processor_micros(&ids)).collect::<Vec<_>>())
        };
        let before = spent()?;
        let run = work.flat_out(self.length()).await?;
        let each = spent()?
            .into_iter()
            .zip(before)
            .map(|(after, before)| (after - before) / run.count() as f64);
        self.report.costs.push((name, each.collect()));
        Ok(())
    }

    async fn beside_peer(&mut self, ours: &mut Ours, peer: &Peer) -> Result<()> {
        self.report.begin("Tenantry", "oidc-provider");
        ours.settle().await?;
        let [rs256, es256] = ["RS256", "ES256"]
            .map(|alg| [ours.client_credentials(alg), peer.client_credentials(alg)]);
        let introspection = [ours.introspection(), peer.introspection()];
        let check = ours.check();
        let length = self.length();
        let memory = [Cell::new(0.0_f64), Cell::new(0.0)];
        let mut latencies = Vec::new();
        for (part, name, works, target) in [
            (Part::Rs256, "Client credentials, RS256", rs256.each_ref(), Target::Times(1.4, 2.0)),
            (Part::Es256, "Client credentials, ES256", es256.each_ref(), Target::Times(3.0, 6.0)),
            (
                Part::Refresh,
                "Refresh with rotation",
                [&ours.refresh, &peer.refresh],
                Target::Times(2.0, 4.0),
            ),
            (Part::Introspect, "Introspection", introspection.each_ref(), Target::Times(2.0, 4.0)),
            (Part::Check, "`/auth/check`", [&check, &introspection[1]], Target::Times(4.0, 10.0)),
        ] {
            if !self.wants(part) {
                continue;
            }
            works[1].flat_out(Duration::from_secs(self.options.warm_seconds)).await?;
            self.note_cost(name, ours, works[0]).await?;
            let watched = async |work: &Work| {
                let peek = async {
                    tokio::time::sleep(length.mul_f64(0.9)).await;
                    memory[0].set(memory[0].get().max(ours.megabytes()?));
                    memory[1].set(memory[1].get().max(peer.megabytes()?));
                    anyhow::Ok(())
                };
                Ok(tokio::try_join!(work.flat_out(length), peek)?.0)
            };
            let rates = self.alternate(works, watched, Run::rate).await?;
            self.report.add(Row {
                work: name.into(),
                unit: "/s",
                ours: rates[0],
                other: Some(rates[1]),
                target,
            });
            if self.wants(Part::Latency) {
                let paced = async |work: &Work| work.at_rate(rates[1] / 2.0, length).await;
                latencies.push((name, self.alternate(works, paced, Run::p99_millis).await?));
            }
        }
        for (name, [ours, peer]) in latencies {
            let work = format!("p99: {name}");
            let target = Target::AtMostTimes(1.0, 0.5);
            self.report.add(Row { work, unit: " ms", ours, other: Some(peer), target });
        }
        let memory = memory.map(Cell::into_inner);
        if memory[0] > 0.0 {
            let work = "Resident memory".into();
            let target = Target::AtMost(120.0, 60.0);
            self.report.add(Row {
                work,
                unit: " MB",
                ours: memory[0],
                other: Some(memory[1]),
                target,
            });
        }
        Ok(())
    }

    async fn beside_argon2(&mut self, ours: &mut Ours) -> Result<()> {
        self.report.begin("Tenantry", "Bare Argon2id");
        ours.settle().await?;
        let work = ours.login();
        let length = self.length();
        self.note_cost("Password login", ours, &work).await?;
        let mut logins = Vec::new();
        let mut hashes = Vec::new();
        for _ in 0..self.options.runs {
            let run = work.flat_out(length).await?;
            self.report.invalid += run.invalid;
            logins.push(run.rate());
            hashes.push(bare_argon2(length)?);
        }
        let work = "Password login".into();
        let target = Target::Times(0.8, 0.95);
        self.report.add(Row {
            work,
            unit: "/s",
            ours: median(logins),
            other: Some(median(hashes)),
            target,
        });
        Ok(())
    }

    async fn at_scale(&mut self, mut large: Ours, mut small: Ours) -> Result<()> {
        self.report.begin("All the data", "A hundredth");
        let length = self.length();
        let target = Target::Times(0.8, 0.91);
        let logins = [large.login(), small.login()];
        let checks = [large.check(), small.check()];
        let lists = [large.lists().await?, small.lists().await?];
        for (name, works) in [
            ("Password login", logins.each_ref()),
            ("Refresh with rotation", [&large.refresh, &small.refresh]),
            ("`/auth/check`", checks.each_ref()),
            ("Admin lists", lists.each_ref()),
        ] {
            for work in works {
                work.flat_out(length).await?;
            }
            let [ours, other] =
                self.alternate(works, async |work| work.flat_out(length).await, Run::rate).await?;
            self.report.add(Row {
                work: name.into(),
                unit: "/s",
                ours,
                other: Some(other),
                target,
            });
        }

        let mut starts = Vec::new();
        for _ in 0..self.options.runs {
            starts.push(large.restart().await?.as_secs_f64());
        }
        let work = "Start to ready".into();
        let target = Target::AtMost(1.0, 0.2);
        self.report.add(Row { work, unit: " s", ours: median(starts), other: None, target });

        let (count, issuers) = large.issuers().await?;
        issuers.first(2 * count).await?;
        let work = format!("Memory after {count} tenant issuers");
        let target = Target::AtMost(120.0, 60.0);
        self.report.add(Row { work, unit: " MB", ours: large.megabytes()?, other: None, target });
        Ok(())
    }
}

/// Returns how many passwords a second the server's hashing code verifies, with one thread for each
/// core and nothing else to do.
fn bare_argon2(length: Duration) -> Result<f64> {
    let secret = "a password".into();
    let stored = password::hash(&secret)?;
    let began = Instant::now();
    let hash = || {
        std::iter::from_fn(|| {
            (began.elapsed() < length).then(|| password::verify(&secret, Some(&stored)))
        })
        .filter(|matches| *matches)
        .count()
    };
    let counts = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..machine::cores()).map(|_| scope.spawn(hash)).collect();
        threads.into_iter().map(|thread| thread.join()).sum::<Result<usize, _>>()
    });
    Ok(counts.map_err(|_| anyhow!("hashing failed"))? as f64 / began.elapsed().as_secs_f64())
}
