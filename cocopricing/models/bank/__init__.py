"""The structural models, which price a CoCo from the bank's balance sheet."""
