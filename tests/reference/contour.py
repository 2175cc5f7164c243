"""Single values of a huge total, from Cauchy's integral round a circle through the saddle point."""

import math

from flint import acb, arb

from reference.balls import each, precisely, to_float, to_log
from reference.shapes import parameters

# Each quantity is a coefficient of the pgf times a kernel, on circles that pass the pole at 1
# outside (+1), inside (-1) or either way (0).
PMF = (lambda t: 1, 0)
CDF = (lambda t: 1 / (1 - t), -1)
SF = (lambda t: 1 / (t - 1), +1)
STOP_LOSS = (lambda t: t / (t - 1) ** 2, +1)


class Contour:
    """The total of a shape, and the share of its root.

    A value is right to about 1e-20 of the largest tilted probability near it: relative accuracy
    everywhere but in a valley between modes. Clusters of one event must be plentiful, since they
    bound the part of the circle that matters; or the shape must be `smooth`, with cluster rates
    that fall steadily, so that the pgf never rises again once it has become negligible.
    """

    bits = 192

    def __init__(self, shape, smooth=False):
        self._shape, self._smooth = shape, smooth
        self.parameters = parameters(shape)

    def _exponent(self, t):
        eta, below = self._shape.at(t)
        return below + self._shape.lam * (eta - 1)

    def _saddle(self, k, kernel, side):
        """The log radius that makes the integrand smallest, and the tilted deviation there."""
        step = arb(2) ** -60

        def height(s):
            return self._exponent(s.exp()) - k * s + arb(kernel(s.exp())).log()

        def rises(s):
            return not height(arb(s) + step) < height(arb(s) - step)

        # Bisect in asinh(s / 1e-12), since s may have any magnitude; the ends avoid s = 0.
        low, high = (1 if side > 0 else -32), (-1 if side < 0 else 31)
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (low, middle) if rises(1e-12 * math.sinh(middle)) else (middle, high)
        s = arb(1e-12 * math.sinh(low))
        curvature = (height(s + step) - 2 * height(s) + height(s - step)) / step**2
        return s, math.sqrt(float(curvature))

    def _widest(self, s):
        """An angle past which |pgf| is below exp(-60) of its peak."""
        if self._smooth:
            angle, floor = math.pi, self._exponent(s.exp()) - 60
            while self._exponent(acb(s, angle / 2).exp()).real < floor:
                angle /= 2
            return angle
        # |pgf| <= peak exp(-singles (1 - cos angle)).
        tiny = arb(2) ** -80
        singles = float((self._exponent(tiny) - self._exponent(arb(0))) / tiny * s.exp())
        return 2 * math.asin(math.sqrt(30 / singles)) if singles > 30 else math.pi

    def _coefficient(self, k, quantity, share=False):
        kernel, side = quantity
        s, deviation = self._saddle(k, kernel, side)
        widest = self._widest(s)

        def term(j, n):
            z = acb(s, 2 * arb.pi() * j / n)
            t = z.exp()
            eta, below = self._shape.at(t)
            value = (below + self._shape.lam * (eta - 1) - k * z).exp() * kernel(t)
            return (value * (self._shape.lam * eta if share else 1)).real

        def trapezoid(n, indices):
            return sum(term(j, n) * (1 if 2 * j % n == 0 else 2) for j in indices) / n

        def last(n):
            return min(n // 2, math.ceil(n * widest / (2 * math.pi)))

        # The rule's error is the tilted mass n points away, so doubling n squares it at least.
        n = 2 * math.ceil(12 * deviation + 8)
        coarse = trapezoid(n, range(last(n) + 1))
        while True:
            n *= 2
            fine = coarse / 2 + trapezoid(n, range(1, last(n) + 1, 2))
            if abs(fine - coarse) < 1e-14 * abs(fine) + 1e-22 * term(0, n) / deviation:
                return fine
            assert fine.rad() < 1e-25 * term(0, n) / deviation, "too few bits"
            coarse = fine

    @precisely
    def pmf(self, points):
        return each(lambda k: to_float(self._coefficient(k, PMF)), points)

    @precisely
    def logpmf(self, points):
        return each(lambda k: to_log(self._coefficient(k, PMF)), points)

    @precisely
    def cdf(self, points):
        return each(lambda k: to_float(self._coefficient(k, CDF)), points)

    @precisely
    def logcdf(self, points):
        return each(lambda k: to_log(self._coefficient(k, CDF)), points)

    @precisely
    def sf(self, points):
        return each(lambda k: to_float(self._coefficient(k, SF)), points)

    @precisely
    def logsf(self, points):
        return each(lambda k: to_log(self._coefficient(k, SF)), points)

    @precisely
    def stop_loss(self, points):
        return each(lambda k: to_float(self._coefficient(k, STOP_LOSS)), points)

    @precisely
    def conditional_mean(self, k):
        return to_float(self._coefficient(k, PMF, share=True) / self._coefficient(k, PMF))

    @precisely
    def capital(self, level, q):
        """Confirm that q is the VaR; return the TVaR and the root's share of it."""
        tail, above, at = 1 - arb(level), self._coefficient(q, SF), self._coefficient(q, PMF)
        assert above <= tail < above + at, f"{q} is not the VaR"
        share = self._coefficient(q, SF, share=True)
        share += (tail - above) / at * self._coefficient(q, PMF, share=True)
        return to_float(q + self._coefficient(q, STOP_LOSS) / tail), to_float(share / tail)
