// planscope demo
import path from 'node:path';
import { Command, Flags } from '@oclif/core';
import { SPARK_FLAG } from './shared/engine-flags.js';
import { shellWord } from './shared/prove-it.js';

export default class Demo extends Command {
  static override summary = 'Profile a few queries on a small generated shop.';
  static override examples = ['<%= config.bin %> demo', '<%= config.bin %> demo --spark 3.5 --folder /tmp/shop'];
  static override flags = {
    ...SPARK_FLAG,
    folder: Flags.string({
      summary: 'where to put its SQL and its pictures',
      default: 'planscope-demo',
      helpValue: 'DIR',
    }),
  };

  async run(): Promise<void> {
    const { flags } = await this.parse(Demo);
    const [{ prepareDemo, profileDemo, savePictures }, { deliver }] = await Promise.all([
      import('../workflows/demo.js'),
      import('./shared/deliver.js'),
    ]);
    const files = await prepareDemo(flags.folder);
    await deliver(
      async (attendance) => {
        const examined = await profileDemo(files, { ...attendance, spark: flags.spark });
        await savePictures(files, examined.profile);
        return examined;
      },
      { outputs: [{ format: 'text' }], view: { command: 'profile' } },
    );
    if (process.exitCode) return;
    // Under `npm start` there is no planscope on the path yet.
    const bin = process.env['npm_lifecycle_event'] === 'start' ? 'node bin/planscope.js' : 'planscope';
    this.log(`\nWrote the plan of holiday_sales to ${path.normalize(files.picture)}\n\nTry next:`);
    this.log(`  ${bin} tune ${shellWord(files.queries)} -i ${shellWord(files.setup)} -o tuned.sql`);
    this.log(`  ${bin} rules missed-dpp`);
    this.log(`  ${bin} profile ${shellWord(files.profile)} -o report.html`);
    this.log(`  ${bin} explain ${shellWord(files.profile)} --query holiday_sales --phase all`);
    this.log(
      `  ${bin} profile ${shellWord(files.queries)} -i ${shellWord(files.setup)}    # after making the edits above`,
    );
    this.log(`  ${bin} profile -e 'SELECT count(*) FROM t' --table t=YOUR_FILE.parquet`);
  }
}
