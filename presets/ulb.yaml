# Card payments from Worldline and ULB's Machine Learning Group (Kaggle: mlg-ulb/creditcardfraud).
# Time counts from the first payment, and no column names a card or a merchant.
fields:
  time: Time
  timeUnit: seconds
  amount: Amount
  label: Class
  entities: {}
  numbers:
    [
      V1,
      V2,
      V3,
      V4,
      V5,
      V6,
      V7,
      V8,
      V9,
      V10,
      V11,
      V12,
      V13,
      V14,
      V15,
      V16,
      V17,
      V18,
      V19,
      V20,
      V21,
      V22,
      V23,
      V24,
      V25,
      V26,
      V27,
      V28,
    ]
