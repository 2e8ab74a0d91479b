// Makes a clone ready to run, and with `test` or `lint`, ready for those too: node scripts/setup.mjs [test] [lint]
import { setUp } from './setup/checkout.mjs';
import { main, SetupError } from './setup/shell.mjs';

await main(() =>
  setUp(
    process.argv.slice(2).map((purpose) => {
      if (purpose === 'test' || purpose === 'lint') return purpose;
      throw new SetupError(`the set-up takes "test" and "lint", not "${purpose}"`);
    }),
  ),
);
