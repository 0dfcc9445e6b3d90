# The classic recipe: a narrow tanh autoencoder, then a classifier on fully balanced classes.
#   fraudline train FILE --config examples/classic.yaml --out bundle
model:
  kind: pretrained
  balance: 1
  network:
    hidden: [10, 2, 10]
    activation: tanh
    l2: 0
    epochRows: 200000
    pretrainEpochs: 100
    epochs: 100
    patience: 100
