# A well-known rule baseline for the PaySim data. Try it with:
#   fraudline rules test paysim.csv --rules examples/paysim-rules.yaml
rules:
  - name: transfer-to-empty-account
    when: tx.oldbalanceOrg <= 56900 && tx.type == "TRANSFER" && tx.newbalanceDest <= 105
  - name: account-emptied
    when: tx.oldbalanceOrg > 56900 && tx.newbalanceOrig <= 12
  - name: very-large-payment
    when: tx.oldbalanceOrg > 56900 && tx.newbalanceOrig > 12 && tx.amount > 1160000
