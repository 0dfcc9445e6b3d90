# The ULB payments (see ulb.yaml) without their 28 principal components.
fields:
  time: Time
  timeUnit: seconds
  amount: Amount
  label: Class
  entities: {}
