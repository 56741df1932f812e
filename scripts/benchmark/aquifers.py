"""The benchmark's parts on uncertain flows, leaks and existing networks."""

import csv
import datetime
import json
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from answers import ask
from regional import write_points
from running import MPIRUN, ROOT, report, run, sonde
from uniform_model import Array

LANDFILL, REVIEW = ROOT / "configs" / "landfill" / "study.yaml", ROOT / "configs" / "review" / "study.yaml"
AQUIFER = {"extent": [0, 0, 400, 240], "cell_size": 4, "thickness": 10, "conductivity": 10, "gradient": 0.003}


def kalman_errors(prior: tuple[Array, Array], noise: float, readings: Array, truths: Array) -> Array:
    observations, predictions = (part - part.mean(axis=0) for part in prior)
    spread = observations.T @ observations + len(observations) * noise**2 * np.eye(observations.shape[1])
    gain = np.linalg.solve(spread, observations.T @ predictions)
    return np.asarray(prior[1].mean(axis=0) + (readings - prior[0].mean(axis=0)) @ gain - truths)


def root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


class Aquifers:
    def __init__(self, peer_python: str, folder: Path) -> None:
        self.peer_python, self.folder = peer_python, folder

    def write_study(self, name: str, **sections: Any) -> Path:
        """On the landfill's aquifer, with three intakes."""
        study = {
            "flow": {"aquifer": AQUIFER | {"log_std": 1, "correlation_length": 30}, "porosity": 0.25},
            "transport": {"final_time": 7300},
            "regimes": [{"name": "base", "diffusivity": 1e-4, "dispersivity": [2, 0.2]}],
            "receptors": {"file": write_points(self.folder / "intakes.csv", [(300, y) for y in (90, 120, 150)])},
        }
        (self.folder / f"{name}.yaml").write_text(json.dumps(study | sections))
        return self.folder / f"{name}.yaml"

    def samples(self, study: Path, parts: list[str], *words: object) -> tuple[Array, Array]:
        sonde("simulate", study, "-o", study.with_suffix(""), *words)
        with h5py.File(study.with_suffix("") / "base" / "cache.h5") as cache:
            observations = np.vstack([cache[part]["observations"] for part in parts])
            return observations, np.vstack([cache[part]["predictions"] for part in parts])

    def forecast(self, cache: Path, index: int, readings: Array) -> list[list[float]]:
        sheet = self.folder / f"readings {index}.csv"
        sheet.write_text("name,value\n" + "".join(f"{k + 1},{value}\n" for k, value in enumerate(readings)))
        found = json.loads("".join(sonde("forecast", cache, "--readings", sheet, "--json", threads=1).lines))
        return [[receptor["after"][key] for key in ("mean", "std", "q05", "q95")] for receptor in found["receptors"]]

    def other_aquifers(self) -> None:
        """Forecasts from 400 realisations, scored on one source in each of 300 others. Kalman's has the same runs."""
        wells = write_points(self.folder / "five.csv", [(160, y) for y in (80, 100, 120, 140, 160)])
        source = {"where": "40 < x < 100 and 72 < y < 168", "rate": 100, "log_std": 0.8, "correlation_length": 25}
        study = self.write_study("trained", source=source, candidates={"file": wells, "noise_std": 1})
        others = self.write_study("others", source=source, candidates={"file": wells, "noise_std": 1})
        clean, truths = self.samples(
            others, ["inner"], "--set", "samples={realizations: 300, inner: 300, outer: 1, seed: 77}"
        )
        prior, cache = self.samples(study, ["inner", "outer"]), self.folder / "trained" / "base" / "cache.h5"
        for noise in (1, 0.2):
            with h5py.File(cache, "r+") as file:
                file["candidates/noise_std"][...] = noise
            readings = clean + noise * np.random.default_rng(5).standard_normal(clean.shape)
            with ThreadPoolExecutor(2) as pool:
                mean, std, low, high = np.array(list(pool.map(self.forecast, [cache] * 300, range(300), readings))).T
            held = 100 * np.mean((low <= truths.T) & (high >= truths.T))
            error, kalman = (
                root_mean_square(mean - truths.T),
                root_mean_square(kalman_errors(prior, noise, readings, truths)),
            )
            report(
                f"noise {noise}: 90% intervals that hold the truth, % from 90.5",
                abs(held - 90.5),
                4.5,
                False,
                f"{held:.1f}%",
            )
            report("its error, × a Kalman update's", error / kalman, 1, False, f"{error:.4f} and {kalman:.4f}")
            claimed = root_mean_square(std)
            report("its claimed error, % off the real one", 100 * abs(claimed / error - 1), 15, False, f"{claimed:.3f}")

    def ensemble(self) -> None:
        outfalls = write_points(self.folder / "four.csv", [(60, 90), (80, 110), (60, 130), (80, 150)], rate=25)
        study = self.write_study(
            "ensemble",
            source={"points": outfalls, "log_std": 0.7},
            candidates={"count": 100, "where": "110 < x < 260 and 50 < y < 190", "noise_std": 0.2},
            deployment={"budget": 6, "max_per_site": 1},
        )
        words = ["run", study, "--force", "-o", self.folder / "ensemble"]
        done, one, two = sonde(*words), sonde(*words, threads=1), sonde(*words, threads=1, launcher=MPIRUN)
        report("400 realisations, to a plan and a report, s", done.seconds, 120, False, "")
        report("its MB", done.megabytes, 500, False, "")
        report(
            "two ranks, × one core",
            one.seconds / two.seconds,
            1.8,
            True,
            f"{one.seconds:.0f} s and {two.seconds:.0f} s",
        )

    def landfill(self) -> None:
        done = sonde("run", LANDFILL, "-o", self.folder / "landfill")
        plan = json.loads((self.folder / "landfill" / "plans.json").read_text())["regimes"][0]["plans"][0]
        report(
            "the landfill, to its report, s",
            done.seconds,
            180,
            False,
            f"{plan['spent']:.0f} wells miss {plan['value']:.3f}",
        )
        report("its MB", done.megabytes, 500, False, "")

    def one_leak(self) -> None:
        """A leak's time is that of further realisations, and includes drawing the aquifer, its flow and its factors."""
        out = self.folder / "leak"
        for count, threads in ((101, 2), (102, 1), (152, 1)):
            done = sonde(
                "simulate",
                LANDFILL,
                "-o",
                out,
                "--set",
                f"samples={{realizations: {count}, leaks: 1}}",
                threads=threads,
            )
            if count == 102:
                fixed = done.seconds
        own = (done.seconds - fixed) / 49
        mf6, script = (
            Path(self.peer_python).parents[1] / "modflow/bin/mf6",
            Path(__file__).with_name("peer_landfill.py"),
        )
        peer = json.loads(run(self.peer_python, script, mf6, out / "base" / "fields.h5", self.folder / "mf6").lines[-1])
        report("flow.aquifer's discharges, off MODFLOW's by", peer["difference"], 1e-5, False, "in the worst cell")
        report(
            "one leak, × faster than MODFLOW",
            peer["seconds"] / own,
            150,
            True,
            f"{own:.3f} s and {peer['seconds']:.1f} s",
        )

    def impacts(self) -> None:
        """SONDE_MODELS holds TEVA-SPOT's tables for the network Net3, at any depth."""
        tables = sorted(Path(os.environ["SONDE_MODELS"]).rglob("Net3*.impact")) if "SONDE_MODELS" in os.environ else []
        for table, count in ((table, count) for table in tables for count in (5, 10, 20)):
            seconds = sonde("import", "--impact", table, "-o", self.folder / "table.h5").seconds
            plan = ask("plan", self.folder / "table.h5", "--budget", count, objective="impact")
            seconds += plan["seconds"]
            peer = json.loads(run(self.peer_python, Path(__file__).with_name("peer_chama.py"), table, count).lines[-1])
            detail = f"{seconds:.2f} s and {peer['seconds']:.1f} s; {plan['value']:.3f} and {peer['value']:.3f}; "
            detail += f"the bound is {100 * (1 - plan['lower_bound'] / plan['value']):.2f}% below"
            report(
                f"{table.name} with {count} sensors, × faster than Chama", peer["seconds"] / seconds, 10, True, detail
            )

    def large_table(self) -> None:
        """Each scenario is seen by 100 of the 300 candidates that follow a random one."""
        random, count, cache = np.random.default_rng(1), 100000, self.folder / "large.h5"
        seen = random.integers(5000, size=(count, 1)) + 3 * np.arange(100) + random.integers(3, size=(count, 100))
        with h5py.File(cache, "w") as file:
            file.attrs.update(format="sonde-cache", format_version=3)
            file["candidates/names"] = np.array([str(k) for k in range(5000)], dtype=object)
            file["scenarios/starts"], file["scenarios/candidates"] = (
                100 * np.arange(count + 1),
                np.sort(seen % 5000).ravel(),
            )
            file["scenarios/impacts"], file["scenarios/undetected"] = random.random(seen.size), np.full(count, 2.0)
        done = sonde("plan", cache, "--objective", "impact", "--budget", 20)
        report("100,000 scenarios and 5,000 candidates, s", done.seconds, 60, False, "a plan of 20")
        report("its MB", done.megabytes, 1000, False, "")

    def review(self) -> None:
        """The longer sheet repeats each sample on nine earlier days, with an error of its own."""
        done = sonde("run", REVIEW, "-o", self.folder / "review")
        report("the review, to its report, s", done.seconds, 60, False, "576 readings")
        report("its MB", done.megabytes, 1000, False, "")
        with REVIEW.with_name("lab.csv").open() as given, (self.folder / "lab.csv").open("w") as longer:
            rows, sheet, random = csv.reader(given), csv.writer(longer), np.random.default_rng(2)
            sheet.writerow(next(rows))
            for well, date, substance, value, unit, flag in rows:
                for back in range(10):
                    day = datetime.datetime.strptime(date, "%d-%b-%Y") - datetime.timedelta(back)
                    result = float(value) * (1 if flag else 1 + 0.05 * random.standard_normal())
                    sheet.writerow([well, day.date(), substance, result, unit, flag])
        more = sonde("run", REVIEW, "-o", self.folder / "longer", "--set", f"readings.file={self.folder / 'lab.csv'}")
        detail = f"{more.seconds:.0f} s and {more.megabytes:.0f} MB"
        report("ten times the readings, × the time", more.seconds / done.seconds, 12, False, detail)
