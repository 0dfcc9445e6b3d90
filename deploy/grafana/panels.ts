import * as common from '@grafana/grafana-foundation-sdk/common';
import { FieldColorBuilder, FieldColorModeId } from '@grafana/grafana-foundation-sdk/dashboard';
import * as heatmaps from '@grafana/grafana-foundation-sdk/heatmap';
import { DataqueryBuilder, PromQueryFormat } from '@grafana/grafana-foundation-sdk/prometheus';
import * as stats from '@grafana/grafana-foundation-sdk/stat';
import * as timelines from '@grafana/grafana-foundation-sdk/statetimeline';
import * as series from '@grafana/grafana-foundation-sdk/timeseries';

/** Each query, under its legend. */
type Queries = Record<string, string>;

const datasource = { type: 'prometheus', uid: '${datasource}' };
const [HEIGHT, A_THIRD, A_SIXTH] = [8, 8, 4];

function targets(queries: Queries): DataqueryBuilder[] {
  return Object.entries(queries).map(([legend, query], index) =>
    new DataqueryBuilder().refId('ABCDEF'.charAt(index)).expr(query).legendFormat(legend),
  );
}

function colours(mode: FieldColorModeId): FieldColorBuilder {
  return new FieldColorBuilder().mode(mode);
}

export function figure(title: string, unit: string, query: string): stats.PanelBuilder {
  return new stats.PanelBuilder()
    .title(title)
    .datasource(datasource)
    .span(A_SIXTH)
    .height(HEIGHT / 2)
    .unit(unit)
    .noValue('not yet')
    .colorScheme(colours(FieldColorModeId.Fixed).fixedColor('text'))
    .reduceOptions(new common.ReduceDataOptionsBuilder().calcs(['lastNotNull']))
    .targets(targets({ [title]: query }).map((target) => target.instant()));
}

export function chart(title: string, unit: string, queries: Queries): series.PanelBuilder {
  const legend = new common.VizLegendOptionsBuilder()
    .showLegend(true)
    .displayMode(common.LegendDisplayMode.List)
    .placement(common.LegendPlacement.Bottom);
  return new series.PanelBuilder()
    .title(title)
    .datasource(datasource)
    .span(A_THIRD)
    .height(HEIGHT)
    .unit(unit)
    .min(0)
    .fillOpacity(10)
    .showPoints(common.VisibilityMode.Never)
    .colorScheme(colours(FieldColorModeId.PaletteClassic))
    .legend(legend)
    .targets(targets(queries));
}

export function stackedChart(title: string, unit: string, queries: Queries): series.PanelBuilder {
  return chart(title, unit, queries)
    .fillOpacity(60)
    .stacking(new common.StackingConfigBuilder().mode(common.StackingMode.Normal));
}

/** Of a histogram's buckets. */
export function heatmap(title: string, query: string): heatmaps.PanelBuilder {
  return new heatmaps.PanelBuilder()
    .title(title)
    .datasource(datasource)
    .span(A_THIRD)
    .height(HEIGHT)
    .calculate(false)
    .targets(targets({ '{{le}}': query }).map((target) => target.format(PromQueryFormat.Heatmap)));
}

/** A bar for each series, while it exists. */
export function timeline(title: string, queries: Queries): timelines.PanelBuilder {
  return new timelines.PanelBuilder()
    .title(title)
    .datasource(datasource)
    .span(A_THIRD)
    .height(HEIGHT)
    .colorScheme(colours(FieldColorModeId.PaletteClassic))
    .targets(targets(queries));
}
