# Rules for the default fields and features.
cooldown: 1h

block:
  card: [card-13]
allow:
  merchant: [merchant-payroll]
lists:
  watched: [merchant-7, merchant-42]

rules:
  - name: near-certain
    when: score > 0.98
    action: block
  - name: small-change
    when: abs(tx.amount) < 1 && features["card.count.1h"] == 1
    action: allow
  - name: burst-at-watched-merchant
    when: tx.merchant in lists.watched && features["card.count.1h"] >= 4
  - name: unlike-anything-seen
    when: anomaly > 2
    shadow: true
