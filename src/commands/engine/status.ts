// planscope engine status
import { Command, Flags } from '@oclif/core';
import { SPARK_FLAG } from '../shared/engine-flags.js';
import { CONFIG_FLAGS, configOf } from '../shared/flags.js';

export default class EngineStatus extends Command {
  static override summary = 'Say which Spark and Java a run would use. It fetches nothing.';
  static override flags = { ...SPARK_FLAG, ...CONFIG_FLAGS, json: Flags.boolean({ summary: 'print JSON' }) };

  async run(): Promise<void> {
    const { flags } = await this.parse(EngineStatus);
    const choice = flags.spark ?? (await configOf(flags)).engine?.spark;
    const { DEFAULT_SPARK_VERSION, runtimeStatus } = await import('../../engine/install/index.js');
    const status = await runtimeStatus({ spark: choice });
    const { spark, java, cacheFolder } = status;
    const ready = spark !== undefined && java !== undefined;
    if (flags.json) {
      this.log(JSON.stringify({ ready, ...status }, null, 2));
      return;
    }
    this.log(
      `Spark  ${spark ? `${spark.version}, in ${spark.home}` : `${choice ?? DEFAULT_SPARK_VERSION} is not installed`}`,
    );
    this.log(
      `Java   ${java ? `${java.version}, ${java.program === 'java' ? 'on the path' : java.program}` : 'found no Java 17 or 21'}`,
    );
    this.log(`Cache  ${cacheFolder}`);
    if (!ready) this.log('The first run fetches what is missing. To do it now: planscope engine install');
  }
}
