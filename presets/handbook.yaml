# Simulated payments of the Fraud Detection Handbook (Le Borgne, Siblini, Lebichot and Bontempi).
# TX_FRAUD_SCENARIO gives the label away, so it is left out.
fields:
  id: TRANSACTION_ID
  time: TX_DATETIME
  amount: TX_AMOUNT
  label: TX_FRAUD
  entities:
    card: CUSTOMER_ID
    merchant: TERMINAL_ID
