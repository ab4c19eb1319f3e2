// planscope engine status
import { Command, Flags } from '@oclif/core';
import { SPARK_FLAG } from '../shared/engine-flags.js';
import { CONFIG_FLAGS, configOf } from '../shared/flags.js';

export default class EngineStatus extends Command {
  static override summary = 'Say which Spark and Java a run would use, and whether a warm engine is up.';
  static override examples = ['<%= config.bin %> engine status', '<%= config.bin %> engine status --spark 3.5 --json'];
  static override flags = { ...SPARK_FLAG, ...CONFIG_FLAGS, json: Flags.boolean({ summary: 'print JSON' }) };

  async run(): Promise<void> {
    const { flags } = await this.parse(EngineStatus);
    const choice = flags.spark ?? (await configOf(flags)).engine?.spark;
    const { javasInWords, runtimeStatus } = await import('../../engine/install/index.js');
    const status = await runtimeStatus({ spark: choice });
    const { spark, java, cacheFolder } = status;
    const warm = await (await import('../../workflows/warm/control.js')).warmStatus();
    const ready = spark !== undefined && java !== undefined;
    if (flags.json) {
      this.log(JSON.stringify({ ready, ...status, warm }, null, 2));
      return;
    }
    this.log(`Spark  ${spark ? `${spark.version}, in ${spark.home}` : `${status.sparkVersion} is not installed`}`);
    this.log(
      `Java   ${java ? `${java.version}, ${java.program === 'java' ? 'on the path' : java.program}` : `found no ${javasInWords(status.sparkVersion)}`}`,
    );
    this.log(`Cache  ${cacheFolder}`);
    this.log(
      warm
        ? `Warm   Spark ${warm.sparkVersion}, ${warm.busy ? 'busy' : 'idle'}, for ${warm.workingDir} (process ${warm.pid})`
        : 'Warm   no engine is running',
    );
    if (!ready) this.log('The first run fetches what is missing. To do it now: planscope engine install');
  }
}
