"""A CoCo holder's incentive to sell the share short: Li (2015), chapter 3."""
