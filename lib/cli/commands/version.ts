import { readFile } from 'node:fs/promises';
import type { Command } from 'commander';
import { cfitsioVersion } from '../../formats/fits/file.js';
import { hdf5Version } from '../../formats/hds/hds-file.js';
import { PACKAGE_URL } from '../../native/package.js';
import { astVersion } from '../../wcs/ast/objects.js';
import { addCommand } from '../arguments.js';
import type { Terminal } from '../terminal.js';

export function addVersion(program: Command, terminal: Terminal): void {
  addCommand(program, 'version', 'print the versions of Starplate and of the libraries that it uses', ['', '--json'])
    .option('--json', 'print JSON')
    .action(async (flags: { json?: boolean }) => {
      const { version } = JSON.parse(await readFile(new URL('package.json', PACKAGE_URL), 'utf8'));
      const versions = {
        starplate: version as string,
        hdf5: await hdf5Version(),
        cfitsio: cfitsioVersion(),
        ast: astVersion(),
      };
      terminal.print(versions, flags, ({ starplate, hdf5, cfitsio, ast }) => [
        `starplate ${starplate}`,
        `HDF5 ${hdf5}`,
        `cfitsio ${cfitsio}`,
        `AST ${ast}`,
      ]);
    });
}
