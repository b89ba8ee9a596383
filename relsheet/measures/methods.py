"""The methods' names, and what each means."""

from typing import NamedTuple

from relsheet.numerics.approx import Method
from relsheet.text import Text


class About(NamedTuple):
    name: Text
    meaning: Text


METHODS = {
    Method.CLOSED_FORM: About(Text("closed form"), Text("An exact formula. The error bounds the rounding.")),
    Method.ROOT_FINDING: About(
        Text("root finding"),
        Text("The law is inverted by bracketing. The error is the bracket that its own error allows."),
    ),
    Method.QUADRATURE: About(
        Text("quadrature"),
        Text("Adaptive Gauss-Legendre integration. The error comes from the decay of each panel's series."),
    ),
    Method.CONVOLUTION: About(
        Text("convolution"),
        Text("The law of a sum, by adaptive integration and interpolation. The error adds up the errors of both."),
    ),
    Method.ENUMERATION: About(
        Text("enumeration"),
        Text("Every possible moment of failure and restoration is listed. The error bounds the rounding."),
    ),
    Method.RENEWAL: About(
        Text("renewal equation"),
        Text(
            "The renewal equations are solved for the given laws on two lattices, one twice as fine. "
            "The error is three times their largest difference near that time, plus rounding."
        ),
    ),
}
