import * as tf from '@tensorflow/tfjs';

/** Saves a model through JSON, and loads it again. */
export async function reload(model: tf.LayersModel, options?: tf.io.SaveConfig) {
  let saved: tf.io.ModelArtifacts = {};
  const handler = tf.io.withSaveHandler(async (artifacts) => {
    saved = { ...JSON.parse(JSON.stringify(artifacts)), weightData: artifacts.weightData };
    return { modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(artifacts) };
  });
  await model.save(handler, options);
  return tf.loadLayersModel(tf.io.fromMemory(saved));
}
