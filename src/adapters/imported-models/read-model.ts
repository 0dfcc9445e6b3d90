import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../domain/errors.js';
import { splitsOf } from '../../models/trees/tree.js';
import { badFile } from '../files/bad-file.js';
import { BadModel, damaged, unsupported, type ForeignModel } from './foreign-model.js';
import { readLightGbm } from './lightgbm.js';
import { readXgboost } from './xgboost.js';

const HOW_TO_SAVE =
  'Give what LightGBM\'s save_model or saveNativeModel wrote, or XGBoost\'s save_model("model.json").';

/** Spark writes a folder, with the text in one or more parts. */
async function readText(path: string): Promise<string> {
  if (!(await stat(path)).isDirectory()) return readFile(path, 'utf8');
  const parts = (await readdir(path)).filter((name) => name.startsWith('part-')).sort();
  if (parts.length === 0) throw new Error('the folder has no part- file');
  return (await Promise.all(parts.map((name) => readFile(join(path, name), 'utf8')))).join('');
}

function readAnyFormat(text: string): ForeignModel {
  if (/^tree\r?\n/.test(text)) return readLightGbm(text);
  if (/^\{\s*"/.test(text)) return readXgboost(text);
  return unsupported(
    text.startsWith('{L') ? "XGBoost's binary UBJSON" : 'this format',
    HOW_TO_SAVE,
  );
}

export async function readForeignModel(path: string): Promise<ForeignModel> {
  const text = await readText(path).catch((error: unknown) => {
    throw badFile({ path }, `cannot read a model: ${messageOf(error)}. ${HOW_TO_SAVE}`);
  });
  try {
    const model = readAnyFormat(text.trimStart());
    if (model.trees.length === 0) damaged('it has no trees');
    if (model.trees.flatMap(splitsOf).some(({ feature }) => !model.inputs[feature])) {
      damaged('a tree reads an input that the model does not name');
    }
    return model;
  } catch (error) {
    throw error instanceof BadModel ? badFile({ path }, error.message) : error;
  }
}
