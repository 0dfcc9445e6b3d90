# Everyday rules, each with its tests. Keep those whose fields your payments have, and try their
# limits on your own history before you push them:
#   fraudline rules check examples/starter-rules.yaml
#   fraudline rules test --rules examples/starter-rules.yaml --since 7d
cooldown: 1h

thresholds: { review: 0.4, block: 0.95 }

# What the rules read beyond the default fields. The model need not know them.
fields:
  entities: [device, ip]
  categories: [country, cardCountry, email, response]
  numbers: [latitude, longitude]

counters:
  tiny: { entity: card, span: 10m, stat: count, where: tx.amount < 2.0 }
  tinyAtShop: { entity: merchant, span: 5m, stat: distinct, of: card, where: tx.amount < 2.0 }
  cardsOnDevice: { entity: device, span: 1d, stat: distinct, of: card }
  cardsFromIp: { entity: ip, span: 1h, stat: distinct, of: card }
  declines: { entity: card, span: 1h, stat: count, where: tx.response == "declined" }
  payments: { entity: card, span: 30d, stat: count }
  daySpend: { entity: card, span: 1d, stat: sum }
  pairSpend: { entity: [card, merchant], span: 1d, stat: sum }
  countries: { entity: card, span: 6h, stat: distinct, of: country }

block:
  ip: [203.0.113.0/24, 2001:db8:bad::/48]

lists:
  riskyBins: ['499999*', '599999*']

rules:
  - name: card-testing
    when: counters.tiny >= 3
    action: block

  - name: card-testing-at-shop
    when: tx.amount < 2 && counters.tinyAtShop >= 10
    tags: [queue-merchant]

  - name: many-cards-on-device
    when: counters.cardsOnDevice >= 4
    action: block

  - name: many-cards-from-ip
    when: counters.cardsFromIp >= 6

  - name: many-declines
    when: counters.declines >= 5
    action: block

  - name: large-first-payment
    when: counters.payments == 1 && tx.amount > 1000

  - name: daily-limit
    when: counters.daySpend > 5000

  - name: step-up
    when: counters.pairSpend > 500 && score > 0.1
    tags: [3ds]

  - name: impossible-travel
    when: features["card.distance"] > 500 && features["card.speed"] > 1000

  - name: many-countries
    when: counters.countries >= 3

  - name: abroad-at-night
    when: tx.country != "" && tx.cardCountry != "" && tx.country != tx.cardCountry && hour < 5 && tx.amount > 200
    tags: [3ds]

  - name: risky-bin
    when: tx.card in lists.riskyBins && tx.amount > 100

  - name: disposable-email
    when: tx.email.matches("(?i)@(mailinator|yopmail)\\.com$")

tests:
  - name: the third tiny payment in ten minutes is blocked
    tx: { amount: 0.5 }
    payments:
      - { repeat: 2, expect: allow }
      - { expect: block, rules: [card-testing] }
      - { after: 11m, expect: allow }

  - name: ten cards with tiny payments at one shop
    tx: { merchant: shop, amount: 1 }
    payments:
      - { tx: { card: c1 } }
      - { tx: { card: c2 } }
      - { tx: { card: c3 } }
      - { tx: { card: c4 } }
      - { tx: { card: c5 } }
      - { tx: { card: c6 } }
      - { tx: { card: c7 } }
      - { tx: { card: c8 } }
      - { tx: { card: c9 }, expect: allow }
      - { tx: { card: c10 }, expect: review, tags: [queue-merchant] }

  - name: the fourth card on a device is blocked
    tx: { device: phone, amount: 30 }
    payments:
      - { tx: { card: c1 }, repeat: 4, expect: allow }
      - { tx: { card: c2 } }
      - { tx: { card: c3 }, expect: allow }
      - { tx: { card: c4 }, expect: block, rules: [many-cards-on-device] }

  - name: the sixth card from an address
    tx: { ip: 198.51.100.7, amount: 30 }
    payments:
      - { tx: { card: c1 } }
      - { tx: { card: c2 } }
      - { tx: { card: c3 } }
      - { tx: { card: c4 } }
      - { tx: { card: c5 }, expect: allow }
      - { tx: { card: c6 }, expect: review, rules: [many-cards-from-ip] }

  - name: a card is blocked for an hour after five declines
    tx: { amount: 30 }
    payments:
      - { tx: { response: declined }, repeat: 4, expect: allow }
      - { tx: { response: declined }, expect: block }
      - { expect: block, rules: [many-declines] }
      - { after: 61m, expect: allow }

  - name: only a first payment is too large at 1,500
    tx: { amount: 1500 }
    payments:
      - { expect: review, rules: [large-first-payment] }
      - { after: 2d, expect: allow }

  - name: over 5,000 in a day
    tx: { amount: 900 }
    payments:
      - { repeat: 5, after: 1h, expect: allow }
      - { expect: review, rules: [daily-limit] }

  - name: a shop's sum and a raised score ask for 3-D Secure
    tx: { merchant: shop, amount: 300 }
    payments:
      - { score: 0.2, expect: allow }
      - { score: 0.05, expect: allow }
      - { score: 0.2, expect: review, tags: [3ds] }

  - name: Paris, New York an hour later, and Paris the next day
    tx: { amount: 30 }
    payments:
      - { tx: { latitude: 48.86, longitude: 2.35 }, expect: allow }
      - { tx: { latitude: 40.71, longitude: -74.01 }, after: 1h, expect: review }
      - { tx: { latitude: 48.86, longitude: 2.35 }, after: 1d, expect: allow }

  - name: a third country in six hours
    tx: { amount: 30 }
    payments:
      - { tx: { country: FR } }
      - { tx: { country: DE }, after: 1h, expect: allow }
      - { tx: { country: BR }, after: 1h, expect: review, rules: [many-countries] }

  - name: abroad at night
    tx: { amount: 300, country: BR, cardCountry: FR }
    payments:
      - { expect: allow }
      - { tx: { time: 2024-01-02T03:00:00Z }, expect: review, rules: [abroad-at-night] }

  - name: blocked ranges
    tx: { amount: 30 }
    payments:
      - { tx: { ip: 203.0.113.9 }, expect: block, rules: ['block:ip'] }
      - { tx: { ip: '2001:db8:bad::1' }, expect: block }
      - { tx: { ip: 203.0.114.9 }, expect: allow }

  - name: a risky BIN
    tx: { amount: 150 }
    payments:
      - { tx: { card: 4999990000000001 }, expect: review, rules: [risky-bin] }
      - { tx: { card: 4999980000000001 }, expect: allow }

  - name: a disposable address
    tx: { amount: 30 }
    payments:
      - { tx: { email: ann@Mailinator.com }, expect: review }
      - { tx: { email: ann@example.com }, expect: allow }

  - name: the thresholds, and an allowed card
    tx: { amount: 30 }
    lists: { 'allow:card': [vip] }
    payments:
      - { score: 0.39, expect: allow }
      - { score: 0.4, expect: review }
      - { score: 0.95, expect: block }
      - { tx: { card: vip }, score: 0.95, expect: allow }
