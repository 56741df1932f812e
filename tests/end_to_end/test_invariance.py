"""No estimator depends on the order of the rows or on the units, or cancels under a vague prior."""

import unittest

import h5py
import numpy as np
from harness import Case, answer

K, Q, D = 3, 2, 3
GENERAL = {"candidates/noise_relative": np.full(K, 1e-3)}


class Invariance(Case):
    def evaluate(self, arrays, estimator, objective="U1"):
        path = self.folder / "cache.h5"
        with h5py.File(path, "w") as file:
            file.attrs.update(format="sonde-cache", format_version=2)
            for name, array in arrays.items():
                file[name] = array
        return answer("evaluate", path, "--objective", objective, "--estimator", estimator, "--effort", 0.05)["value"]

    @staticmethod
    def model(seed, count=600):
        """Samples of R exp(Φθ), alone and with that map."""
        random = np.random.default_rng(seed)
        modes, response = 0.3 * random.normal(size=(5, D)), random.uniform(size=(K + Q, 5))
        outer, inner = (np.exp(random.normal(size=(n, D)) @ modes.T) @ response.T for n in (count // 3, count))
        samples = {
            "candidates/noise_std": random.uniform(0.3, 0.6, K),
            "outer/observations": outer[:, :K],
            "outer/predictions": outer[:, K:],
            "outer/noise": random.normal(size=(count // 3, K)),
            "inner/observations": inner[:, :K],
            "inner/predictions": inner[:, K:],
        }
        mapped = {**samples, "forward_map/modes": modes, "forward_map/response": response}
        linear = {"candidates/noise_std": samples["candidates/noise_std"], "linear/slopes": response @ modes}
        return {
            "prior": samples,
            "reweighted": {**samples, **GENERAL},
            "mixture": samples,
            "mcmc": mapped,
            "linearized": mapped,
            "exact": linear,
        }

    def test_order_and_units(self):
        for seed in range(2):
            for estimator, arrays in self.model(seed).items():
                with self.subTest(seed=seed, estimator=estimator):
                    value = self.evaluate(arrays, estimator)
                    ordered = {
                        name: array[np.argsort(arrays[f"{name[:5]}/observations"][:, 0])]
                        for name, array in arrays.items()
                        if name[:6] in ("inner/", "outer/")
                    }
                    self.assertAlmostEqual(self.evaluate({**arrays, **ordered}, estimator) / value, 1, places=6)
                    for unit in (2.0**-40, 1e9):
                        fixed = ("outer/noise", "forward_map/modes", *GENERAL)
                        scaled = {name: array * (1 if name in fixed else unit) for name, array in arrays.items()}
                        self.assertAlmostEqual(self.evaluate(scaled, estimator) / unit / value, 1, delta=5e-3)

    def test_sorted_draws(self):
        draws = np.sort(np.random.default_rng(1).normal(size=(100000, 1)), axis=0)
        arrays = {"candidates/noise_std": [3.0], "candidates/noise_relative": [1e-3], "outer/noise": draws[::1000]}
        arrays |= {"outer/observations": draws[::1000], "inner/observations": draws, "inner/predictions": draws}
        self.assertAlmostEqual(self.evaluate(arrays, "auto"), np.sqrt(0.9), delta=0.015)

    def test_a_vague_prior(self):
        """The readings then fix every parameter, as in least squares."""
        for seed in range(2):
            random = np.random.default_rng(seed)
            slopes = random.normal(size=(K + Q, D))
            limit = np.linalg.norm(slopes[K:] @ np.linalg.inv(slopes[:K]), axis=1).mean() * np.sqrt(K)
            # Such short chains read low under any prior, so they are compared with themselves.
            chains = [{"candidates/noise_std": np.ones(K), "linear/slopes": width * slopes} for width in (1e3, 1e10)]
            self.assertAlmostEqual(self.evaluate(chains[1], "mcmc") / self.evaluate(chains[0], "mcmc"), 1, places=2)
            for width in (1e6, 1e10):
                noise = {"candidates/noise_std": np.ones(K)}
                linear = {**noise, "linear/slopes": width * slopes}
                runs = width * random.normal(size=(2000, D)) @ slopes.T
                samples = {**noise, "outer/observations": runs[:9, :K], "outer/noise": np.ones((9, K))}
                samples |= {"inner/observations": runs[:, :K], "inner/predictions": runs[:, K:]}
                for estimator, arrays, tolerance in (
                    ("exact", linear, 1e-4),
                    ("linearized", linear, 1e-4),
                    ("mixture", samples, 0.02),
                    ("auto", samples, 0.02),
                ):
                    with self.subTest(seed=seed, width=width, estimator=estimator):
                        self.assertAlmostEqual(self.evaluate(arrays, estimator) / limit, 1, delta=tolerance)


if __name__ == "__main__":
    unittest.main()
