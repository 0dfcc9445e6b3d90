/* global document, sessionStorage, setTimeout, clearTimeout */
import {
  byId,
  clock,
  compact,
  day,
  get,
  make,
  moment,
  named,
  paymentLink,
  percent,
  quiet,
  reasonsOf,
  tag,
  threePlaces,
  twoPlaces,
  useTimeZone,
  whole,
  withCode,
} from './parts.js';
import { showPayment } from './payment.js';

const POLL_MS = 1000;
const POLL_TIMEOUT_MS = 5000;
const RATE_SECONDS = 10;
const SHORT_SPAN_SECONDS = 60;
const ORIGINS = { push: 'Pushed', first: 'First model', retrain: 'Retrained', import: 'Imported' };
const HEADLINES = {
  KAFKA_UNAVAILABLE: 'Kafka is unavailable',
  REDIS_UNAVAILABLE: 'Redis is unavailable',
  STALLED: 'Stalled',
  NO_MODEL: 'No model',
};

const main = document.querySelector('main');

const body = (heading, time, ...lines) =>
  make(
    'div',
    'body',
    make('div', 'heading', ...heading, make('small', '', moment(time))),
    ...lines,
  );

function label(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => make('span', '', text)));
}

const shown = new Map();

/** Leaves a list alone while it is the same, so that its text can be selected. */
function list(id, items, partsOf) {
  const json = JSON.stringify(items);
  if (shown.get(id) === json) return;
  shown.set(id, json);
  byId(id).replaceChildren(...items.map((item) => make('li', '', ...partsOf(item))));
}

function showStatus(text, tone) {
  Object.assign(byId('status'), { textContent: text, className: `tag ${tone}` });
}

function showFigures({ throughput, totals, lag, startedAt }) {
  const recent = throughput.slice(-RATE_SECONDS).reduce((total, count) => total + count);
  const figures = {
    rate: compact(recent / RATE_SECONDS),
    transactions: whole(totals.transactions),
    'dead-letters': `and ${whole(totals.deadLetters)} dead letters`,
    'alert-count': whole(totals.alerts),
    'alert-rate': `${percent(totals.alerts / (totals.transactions || 1))} of transactions`,
    lag: lag === null ? 'unknown' : whole(lag),
    scope: `Counts, charts and rule hits are of this worker, since ${moment(startedAt)}.`,
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
}

function showThroughput({ throughput: all, now, startedAt }) {
  const counts = all.slice(-Math.max(SHORT_SPAN_SECONDS, Math.floor((now - startedAt) / 1000)));
  const peak = Math.max(10, ...counts);
  const step = 2 * 10 ** Math.floor(Math.log10(peak / 2));
  const top = Math.ceil(peak / step) * step;
  const points = counts.map(
    (count, at) => `${(100 * at) / (counts.length - 1)},${100 - (100 * count) / top}`,
  );
  byId('line').setAttribute('d', `M${points.join('L')}`);
  byId('area').setAttribute('d', `M0,100L${points.join('L')}L100,100Z`);
  label('throughput-axis', [top, top / 2, 0].map(compact));
  label('time-axis', [now - 1000 * counts.length, now].map(clock));
}

function showScores(bins) {
  const peak = Math.max(100, ...bins.map(({ transactions }) => transactions));
  const decades = 2 * Math.ceil(Math.log10(peak) / 2);
  const bars = bins.map(({ transactions, flagged }, at) => {
    const bar = make('div', flagged > transactions / 2 ? 'flagged' : '');
    const range = [at, at + 1].map((edge) => twoPlaces(edge / bins.length)).join(' to ');
    bar.title = `${range}: ${whole(transactions)} transactions, ${whole(flagged)} flagged`;
    bar.style.height = `${(100 * Math.log10(1 + transactions)) / decades}%`;
    return bar;
  });
  byId('scores').replaceChildren(...bars);
  label('score-axis', [10 ** decades, 10 ** (decades / 2), 0].map(compact));
}

function alertParts(alert) {
  const { transactionId, score, action, amount, card, merchant, rules, time, model } = alert;
  const heading = [
    tag(action),
    named('amount', make('b', '', twoPlaces(amount))),
    model !== 'none' && named('score', make('b', '', threePlaces(score))),
    ...rules.map((rule) => tag(rule, 'rule')),
  ];
  const parties = [
    card && named('card', card),
    merchant && named('at', make('bdi', 'merchant', merchant)),
    named('id', paymentLink(transactionId)),
  ];
  return [body(heading, time, make('div', 'heading', ...parties), ...reasonsOf(alert))];
}

function ruleParts({ name, action, shadow, hits }) {
  const count = make('small', '', `${whole(hits)} ${hits === 1 ? 'hit' : 'hits'}`);
  return [
    make('div', 'body heading', make('b', '', name), tag(action), shadow && tag('shadow'), count),
  ];
}

function problemParts({ severity, message, advice, since }) {
  const when = since ? `Since ${moment(since)} or earlier. ` : '';
  return [
    make(
      'div',
      `card problem ${severity}`,
      make('b', '', message),
      make('p', '', when, ...withCode(advice)),
    ),
  ];
}

function versionParts({ number, model, alias, origin, pushedAt, trainedThrough }) {
  const heading = [make('b', '', `v${number}`), make('code', '', model), alias && tag(alias)];
  const lineage = `${ORIGINS[origin] ?? origin}, on data through ${day(trainedThrough)}`;
  return [body(heading, pushedAt, quiet(lineage))];
}

function attemptParts({ outcome, trigger, at, reason }) {
  return [body([tag(outcome), make('span', '', trigger)], at, quiet(reason))];
}

let isPaused = false;
/** By the worker's clock. */
let answeredAt;

function show(live) {
  const model = live.model ? `model ${live.model}` : 'no model yet';
  const error = live.problems.find(({ severity }) => severity === 'error');
  answeredAt = live.now;
  useTimeZone(live.timeZone);
  byId('context').textContent = `group ${live.group} · ${model}`;
  if (error) showStatus(HEADLINES[error.code], 'failed');
  else showStatus(...(live.ready ? ['Live', 'live'] : ['Restoring state', 'held']));
  list('problems', live.problems, problemParts);
  showFigures(live);
  showThroughput(live);
  showScores(live.scores);
  if (!isPaused) list('alerts', live.alerts, alertParts);
  byId('alerts-failure').textContent = live.alertsFailure
    ? `This list may be out of date. ${live.alertsFailure}`
    : '';
  list('rules', live.rules, ruleParts);
  list('versions', live.models?.versions ?? [], versionParts);
  list('attempts', live.models?.attempts ?? [], attemptParts);
  main.classList.remove('stale');
}

function showSilence() {
  showStatus('No answer from the worker', 'failed');
  main.classList.add('stale');
  const message = answeredAt
    ? `This worker last answered at ${moment(answeredAt)}. All below is from then.`
    : 'This worker does not answer.';
  const advice = 'Run `fraudline status` to see whether other workers are deciding payments.';
  list('problems', [{ severity: 'error', message, advice }], problemParts);
}

function setLocked(locked) {
  main.hidden = locked;
  byId('unlock').hidden = !locked;
}

function askForToken(wasRefused) {
  sessionStorage.removeItem('token');
  setLocked(true);
  showStatus('Locked', '');
  byId('refused').hidden = !wasRefused;
  byId('token').focus();
}

let timer;

async function poll() {
  const token = sessionStorage.getItem('token');
  try {
    const response = await get('live.json', POLL_TIMEOUT_MS);
    if (response.status === 401) return askForToken(token !== null);
    if (!response.ok) throw new Error(response.statusText);
    show(await response.json());
    setLocked(false);
  } catch {
    showSilence();
  }
  clearTimeout(timer);
  if (!document.hidden) timer = setTimeout(poll, POLL_MS);
}

byId('unlock').addEventListener('submit', (event) => {
  event.preventDefault();
  sessionStorage.setItem('token', byId('token').value);
  byId('token').value = '';
  poll();
});
byId('find').addEventListener('submit', (event) => {
  event.preventDefault();
  showPayment(byId('payment-id').value.trim());
});
byId('payment-id').addEventListener('input', ({ target }) => target.value || showPayment(''));
main.addEventListener('click', ({ target }) => {
  if (!target.matches('.link')) return;
  showPayment(target.value);
  byId('find').scrollIntoView({ block: 'nearest' });
});
byId('pause').addEventListener('click', ({ target }) => {
  isPaused = !isPaused;
  target.textContent = isPaused ? 'Resume' : 'Pause';
  byId('alerts-scope').textContent = isPaused ? `paused at ${clock(answeredAt)}` : 'of all workers';
});
document.addEventListener('visibilitychange', () => document.hidden || poll());
poll();
