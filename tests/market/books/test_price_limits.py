"""Stacking bids in arrays gives what stacking them one by one does."""

from hypothesis import given
from hypothesis import strategies as st

from gridbid.market import Bid
from gridbid.market.books.price_limits import PriceLimits, stack_curves
from gridbid.market.clearing.curves import Curves
from gridbid.market.offers import Offers
from gridbid.market.products import STANDARD_PRODUCTS, traded_names
from gridbid.market.rules.offer_cap import OfferCap

FLOOR = -150
CAP = 1000
LIMITS = PriceLimits(lowest_price=-500, highest_price=5000)
PRICES = st.none() | st.sampled_from([-500, -150, 0, 20, 1000, 5000]) | st.floats(-1e4, 1e4)
SIZES = st.integers(0, 3) | st.floats(0, 1e6)
BIDS = st.builds(Bid.buy, SIZES, PRICES) | st.builds(
    Bid.sell, SIZES, PRICES, product=st.sampled_from(["energy", "spinning"])
)


@given(st.lists(st.lists(BIDS, max_size=6), max_size=5))
def test_curves_in_arrays_are_the_same_to_the_last_bit(lists):
    traded = traded_names(STANDARD_PRODUCTS)
    columns = LIMITS.columns(dict(enumerate(lists)), traded)
    offers = Offers(market="rt", time=None, columns=columns, bidders=None, traded=traded)
    capped = OfferCap(FLOOR, CAP).screen(offers).columns
    at_once = stack_curves(capped, capped.participant, len(lists))
    one_by_one = Curves.of([LIMITS.curve(bids, FLOOR, CAP) for bids in lists])
    for name, values in vars(one_by_one).items():
        assert getattr(at_once, name).tolist() == values.tolist(), name
