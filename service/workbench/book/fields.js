// What a column of a book's file can be said to be.

export const BOOK_FIELDS = `
  id instrument_id nominal nominal_(thousands) nominal_(millions) side price_type
  clean_price dirty_price yield_to_next_call yield_to_worst yield_to_maturity z_spread_to_next_call
  name isin issuer currency share_currency face current_principal
  years issue_date first_coupon_date maturity_date perpetual maturity_type frequency day_count
  settlement_days coupon coupon_type reset_date reset_spread reset_years reset_index
  cancellable_coupons call_date next_call_date call_price call_frequency call_months
  cet1_trigger trigger_type trigger_share_price non_viability loss_absorption conversion_price
  conversion_currency floor_price fraction
  valuation_date share_price volatility dividend_yield rate cds_spread cds_recovery
  market_name model fit`
  .trim()
  .split(/\s+/)
  .map((name) => name.replace("_(", " ("));
