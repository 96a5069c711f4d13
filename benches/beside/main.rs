//! Times this code beside release 0.1.0, which it takes from git and builds.
//!
//! `taskset -c 0 cargo bench --bench beside`, or with `-- plane unequal cube large job` for some of its rows.
//! The two take short turns, so that both meet the same noise. That needs them on the same core.

mod cases;

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, error::Error, fs};

type Outcome<V = ()> = Result<V, Box<dyn Error>>;

const RELEASE: &str = "20f3537";

/// Each case, its row, and its turns.
const CASES: [(&str, &str, usize); 5] = [
    ("plane", "layers, 256×128", 40),
    ("unequal", "the same, with viscosities 10 to 1 and conductivities 1 to 3", 30),
    ("cube", "layers, 96³", 12),
    ("large", "layers, 2048²", 6),
    ("job", "the `rayleigh_benard` run, without pictures", 120),
];

fn main() -> Outcome {
    let words = Vec::from_iter(env::args().skip(1).filter(|word| !word.starts_with('-')));
    if let [serve, case, scheme] = &words[..]
        && serve == "serve"
    {
        return cases::serve(case, scheme);
    }
    let programs = [build_release()?, env::current_exe()?];
    println!(
        "| | scheme | ns a cell and step | sweeps | in 0.1.0 | sweeps | times as fast |\n|---|---|--:|--:|--:|--:|--:|"
    );
    for (case, row, turns) in
        CASES.into_iter().filter(|it| words.is_empty() || words.iter().any(|word| word == it.0))
    {
        for scheme in ["one-pass", "II"].into_iter().skip(usize::from(case == "job")) {
            let mut servers = [
                Server::start(&programs[0], case, scheme)?,
                Server::start(&programs[1], case, scheme)?,
            ];
            servers.iter_mut().try_for_each(Server::listen)?;
            for _ in 0..turns {
                servers.iter_mut().try_for_each(Server::take_turn)?;
            }
            let [old, new] = servers.each_ref().map(|it| it.totals);
            let means = |[time, steps, sweeps]: [f64; 3]| {
                format!("{:.0} | {:.1}", time / steps, sweeps / steps)
            };
            println!(
                "| {row} | {scheme} | {} | {} | {:.2} |",
                means(new),
                means(old),
                old[0] / new[0]
            );
            servers.iter_mut().try_for_each(|it| it.child.wait().map(drop))?;
        }
    }
    Ok(())
}

struct Server {
    child: Child,
    /// Nanoseconds for each cell, steps and sweeps.
    totals: [f64; 3],
}

impl Server {
    fn start(program: &Path, case: &str, scheme: &str) -> Outcome<Self> {
        let mut command = Command::new(program);
        command.args(["serve", case, scheme]).env("RAYON_NUM_THREADS", "1");
        Ok(Self {
            child: command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?,
            totals: [0.0; 3],
        })
    }

    fn take_turn(&mut self) -> Outcome {
        writeln!(self.child.stdin.as_mut().ok_or("no pipe")?)?;
        self.listen()
    }

    fn listen(&mut self) -> Outcome {
        let mut lines = BufReader::new(self.child.stdout.as_mut().ok_or("no pipe")?).lines();
        let line = lines.next().ok_or("a case has failed")??;
        for (total, word) in self.totals.iter_mut().zip(line.split(' ')) {
            *total += word.parse::<f64>()?;
        }
        Ok(())
    }
}

/// The cases as a program on the release, built as its own examples were.
fn build_release() -> Outcome<PathBuf> {
    let (checkout, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join(RELEASE),
    );
    let run = |command: &mut Command| -> Outcome {
        if command.status()?.success() {
            Ok(())
        } else {
            Err(format!("{command:?} has failed").into())
        }
    };
    let archive = folder.join("release.tar");
    fs::create_dir_all(folder.join("src/bin"))?;
    run(Command::new("git").current_dir(checkout).args(["archive", RELEASE, "-o"]).arg(&archive))?;
    run(Command::new("tar").current_dir(&folder).arg("-xf").arg(&archive))?;
    fs::write(
        folder.join("Cargo.toml"),
        fs::read_to_string(folder.join("Cargo.toml"))? + "\n[workspace]\n",
    )?;
    let program = format!(
        "//! The cases.
         #[path = {:?}] mod cases;
         fn main() {{ let it = Vec::from_iter(std::env::args()); cases::serve(&it[2], &it[3]).unwrap() }}",
        checkout.join("benches/beside/cases.rs")
    );
    fs::write(folder.join("src/bin/cases.rs"), program)?;
    let flags = "build --quiet --release --bin cases --no-default-features --features parallel --target-dir target";
    run(Command::new(env!("CARGO")).current_dir(&folder).args(flags.split(' ')))?;
    Ok(folder.join("target/release/cases"))
}
