# Simulated mobile money, by Lopez-Rojas and others (Kaggle: ealaxi/paysim1).
# isFlaggedFraud gives the label away, so it is left out.
fields:
  time: step
  timeUnit: hours
  amount: amount
  label: isFraud
  # Almost no sender pays twice, so windows per account would cost memory and stay empty.
  entities: {}
  numbers: [oldbalanceOrg, newbalanceOrig, oldbalanceDest, newbalanceDest]
  categories: [type]
  derived:
    senderChange: tx.newbalanceOrig - tx.oldbalanceOrg
    receiverChange: tx.newbalanceDest - tx.oldbalanceDest
    senderLeft: tx.oldbalanceOrg - tx.amount
