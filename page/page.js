/* global document, fetch, sessionStorage, setTimeout, clearTimeout, AbortSignal */

const POLL_MS = 1000;
const PATIENCE_MS = 5000;
const RATE_SECONDS = 10;
const SHORT_SPAN_SECONDS = 60;
const ORIGINS = { push: 'Pushed', first: 'First model', retrain: 'Retrained', import: 'Imported' };

const numbers = (options) => new Intl.NumberFormat('en', options).format;
const dates = (options) => new Intl.DateTimeFormat('en', { hourCycle: 'h23', ...options }).format;
const whole = numbers({ maximumFractionDigits: 0 });
const compact = numbers({ notation: 'compact', maximumSignificantDigits: 3 });
const twoPlaces = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percent = numbers({ style: 'percent', maximumSignificantDigits: 2 });
const day = dates({ dateStyle: 'medium' });
const moment = dates({ month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit' });

const byId = (id) => document.getElementById(id);
const main = document.querySelector('main');

/** Strings become text nodes, so nothing from a transaction is ever read as markup. */
function make(name, className, ...children) {
  const element = Object.assign(document.createElement(name), { className });
  element.append(...children.filter((child) => child !== null));
  return element;
}

const tag = (text, tone = text) => make('span', `tag ${tone}`, text);
const quiet = (text) => make('p', 'quiet', text);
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

function showFigures({ throughput, totals, lag }) {
  const recent = throughput.slice(-RATE_SECONDS).reduce((total, count) => total + count);
  const figures = {
    rate: compact(recent / RATE_SECONDS),
    transactions: whole(totals.transactions),
    'dead-letters': `and ${whole(totals.deadLetters)} dead letters`,
    'alert-count': whole(totals.alerts),
    'alert-rate': `${percent(totals.alerts / (totals.transactions || 1))} of transactions`,
    lag: whole(lag),
  };
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
}

function showThroughput(all) {
  const isYoung = all.slice(0, -SHORT_SPAN_SECONDS).every((count) => count === 0);
  const counts = isYoung ? all.slice(-SHORT_SPAN_SECONDS) : all;
  const peak = Math.max(10, ...counts);
  const step = 2 * 10 ** Math.floor(Math.log10(peak / 2));
  const top = Math.ceil(peak / step) * step;
  const points = counts.map(
    (count, at) => `${(100 * at) / (counts.length - 1)},${100 - (100 * count) / top}`,
  );
  byId('line').setAttribute('d', `M${points.join('L')}`);
  byId('area').setAttribute('d', `M0,100L${points.join('L')}L100,100Z`);
  label('throughput-axis', [top, top / 2, 0].map(compact));
  label('time-axis', [`${counts.length / 60} min ago`, 'now']);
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

function alertParts({ score, action, amount, card, merchant, rules, time, reasons }) {
  const heading = [
    make('b', '', twoPlaces(amount)),
    card && make('span', '', `card ${card}`),
    merchant && make('span', '', 'at ', make('bdi', 'merchant', merchant)),
    ...rules.map((rule) => tag(rule, 'rule')),
  ];
  return [
    make('div', 'verdict', make('b', '', twoPlaces(score)), tag(action)),
    body(heading, time, ...reasons.map(({ text }) => quiet(text))),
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

function show(live) {
  const model = live.model ? `model ${live.model}` : 'no model yet';
  byId('context').textContent = `group ${live.group} · ${model}`;
  showStatus(...(live.ready ? ['Live', 'live'] : ['Restoring state', 'held']));
  showFigures(live);
  showThroughput(live.throughput);
  showScores(live.scores);
  list('alerts', live.alerts, alertParts);
  list('versions', live.models?.versions ?? [], versionParts);
  list('attempts', live.models?.attempts ?? [], attemptParts);
  main.classList.remove('stale');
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
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    const response = await fetch('live.json', {
      headers,
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (response.status === 401) return askForToken(token !== null);
    if (!response.ok) throw new Error(response.statusText);
    show(await response.json());
    setLocked(false);
  } catch {
    showStatus('No answer from the worker', 'failed');
    main.classList.add('stale');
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
document.addEventListener('visibilitychange', () => document.hidden || poll());
poll();
