"""Seeded problems, and what SciPy and NLopt make of them."""

import nlopt
import numpy as np
from scipy.optimize import linprog, minimize


class Polytope:
    """A x <= b in the unit box; the first row is an equality. With a negative slack it may be empty."""

    def __init__(self, seed, slack):
        random = np.random.default_rng(seed)
        n, m = random.integers(6, 25), random.integers(1, 6)
        self.A, self.z, self.weights = random.normal(size=(m, n)), random.normal(0.5, 1, n), random.uniform(0.5, 2, n)
        self.b = self.A @ random.uniform(0.2, 0.8, n) + slack * random.uniform(size=m)
        self.equality = np.arange(m) == 0

    def is_empty(self):
        status = linprog(0 * self.z, self.A, self.b, self.A[:1], self.b[:1], bounds=(0, 1)).status
        assert status in (0, 2)
        return status == 2

    def nearest_by_slsqp(self):
        rows = [{"type": "eq" if equal else "ineq", "fun": lambda x, a=a, b=b: b - a @ x, "jac": lambda x, a=a: -a}
                for a, b, equal in zip(self.A, self.b, self.equality)]
        result = minimize(lambda x: (self.weights @ (x - self.z)**2 / 2, self.weights * (x - self.z)), 0 * self.z + 0.5,
                          jac=True, method="SLSQP", bounds=[(0, 1)] * self.z.size, constraints=rows, tol=1e-12)
        assert result.success, result.message
        return result.x


class Springs:
    """The compliance of springs in series, under m budgets: convex, so every solver must find the same design."""

    def __init__(self, n, m):
        random = np.random.default_rng(n + m)
        self.loads, self.costs, self.x0 = random.uniform(0.1, 2, n), random.uniform(0.1, 1, (m, n)), np.full(n, 0.3)

    def responses(self, x):
        stiffness = x + 0.05
        return np.sum(self.loads / stiffness), -self.loads / stiffness**2, self.costs @ (x - 0.4), self.costs

    def best_by_mma(self):
        def objective(x, gradient):
            f, gradient[:], _, _ = self.responses(x)
            return f

        def constraints(g, x, jacobian):
            _, _, g[:], jacobian[:] = self.responses(x)

        mma = nlopt.opt(nlopt.LD_MMA, self.x0.size)
        mma.set_lower_bounds(0.0)
        mma.set_upper_bounds(1.0)
        mma.set_min_objective(objective)
        mma.add_inequality_mconstraint(constraints, np.full(len(self.costs), 1e-7))
        mma.set_xtol_abs(1e-8)
        mma.set_maxeval(500)
        return mma.optimize(self.x0)
