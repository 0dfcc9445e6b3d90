# Fraudline's own layout. The id, card, merchant and label columns may be absent.
fields:
  id: id
  time: time
  amount: amount
  label: label
  entities: [card, merchant]
