// planscope engine stop
import { Command } from '@oclif/core';

export default class EngineStop extends Command {
  static override summary = 'Stop the warm engine, and remove its scratch files.';
  static override examples = ['<%= config.bin %> engine stop'];

  async run(): Promise<void> {
    await this.parse(EngineStop);
    const { stopWarmEngine } = await import('../../workflows/warm/control.js');
    this.log((await stopWarmEngine()) ? 'The warm engine has stopped.' : 'No warm engine was running.');
  }
}
