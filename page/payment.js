import {
  byId,
  get,
  make,
  moment,
  named,
  paymentLink,
  quiet,
  reasonsOf,
  tag,
  threePlaces,
  twoPlaces,
} from './parts.js';

const LOOK_UP_TIMEOUT_MS = 60_000;

function factsOf(facts) {
  const given = Object.entries(facts).filter(([, value]) => value);
  const entries = given.map(([name, value]) =>
    make('div', '', make('dt', '', name), make('dd', '', value)),
  );
  return make('dl', 'facts', ...entries);
}

function decisionOf({
  action,
  alerted,
  score,
  anomaly,
  model,
  shadow,
  rules,
  shadowRules,
  label,
  decidedAt,
}) {
  const hasModel = model !== 'none';
  return factsOf({
    action: make('span', '', tag(action), action !== 'allow' && !alerted && ' no alert (cooldown)'),
    score: hasModel && threePlaces(score),
    anomaly: hasModel && anomaly !== null && threePlaces(anomaly),
    model,
    'shadow model': shadow && `${shadow.model}, with a score of ${threePlaces(shadow.score)}`,
    rules: rules.join(', ') || 'none held',
    'shadow rules': shadowRules.join(', '),
    decided: moment(decidedAt),
    label: label
      ? `${label.fraud ? 'fraud' : 'legitimate'}, since ${moment(label.labelledAt)}`
      : 'none yet',
  });
}

function nearbyOf({ id, keyEntity, cardPayments, cardPaymentsComplete }) {
  if (cardPayments.length === 0) return [];
  const rows = cardPayments.map((each) =>
    make(
      'li',
      each.id === id ? 'heading current' : 'heading',
      tag(each.action),
      named('amount', twoPlaces(each.amount)),
      named('score', threePlaces(each.score)),
      each.merchant && named('at', make('bdi', '', each.merchant)),
      named('id', paymentLink(each.id)),
      make('small', '', moment(each.time)),
    ),
  );
  return [
    make('h3', '', `This ${keyEntity}'s payments around it`),
    make('ol', '', ...rows),
    !cardPaymentsComplete && quiet('Only the nearest part of history was searched.'),
  ];
}

function detailsOf(details) {
  const { id, time, amount, ...others } = details.payment;
  const fields = Object.entries(others).map(([name, value]) => [name, String(value ?? 'missing')]);
  const isPlainAllow = details.action === 'allow' && details.rules.length === 0;
  return [
    make('h3', '', `Payment ${id}`),
    factsOf({ time: moment(time), amount: twoPlaces(amount), ...Object.fromEntries(fields) }),
    make('h3', '', 'Decision'),
    decisionOf(details),
    make('h3', '', isPlainAllow ? 'What raised the score, though not enough to alert' : 'Reasons'),
    ...reasonsOf(details),
    ...nearbyOf(details),
  ];
}

let lookUps = 0;

/** An empty id closes the payment. */
export async function showPayment(id) {
  const turn = ++lookUps;
  const display = (...parts) => {
    if (turn === lookUps) byId('payment').replaceChildren(...parts.filter(Boolean));
  };
  byId('payment-id').value = id;
  if (id === '') return display();
  display(quiet('Looking it up…'));
  try {
    const response = await get(`payment.json?id=${encodeURIComponent(id)}`, LOOK_UP_TIMEOUT_MS);
    const answer = await response.json();
    display(...(response.ok ? detailsOf(answer) : [make('p', '', answer.error.message)]));
  } catch {
    display(make('p', '', 'The worker did not answer.'));
  }
}
