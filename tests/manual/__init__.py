"""One small test for each rule that the manual states, in files named after its page.

They use only the public library. Each expected number is worked out in the test, or in `hand.py`,
from the page's own words.
"""
