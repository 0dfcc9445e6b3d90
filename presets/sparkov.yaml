# Card payments simulated with Sparkov (Kaggle: kartik2112/fraud-detection).
# The holder's name, gender, street address, job and date of birth are left out.
fields:
  id: trans_num
  # unix_time is seven years behind the written date.
  time: trans_date_trans_time
  amount: amt
  label: is_fraud
  entities:
    card: cc_num
    merchant: merchant
  numbers:
    lat: lat
    long: long
    merchantLat: merch_lat
    merchantLong: merch_long
    cityPopulation: city_pop
  categories: [category]
