import { type Command, Option } from 'commander';
import { ArgumentError, FormatError, WcsError } from '../../core/errors.js';
import type { Box } from '../../geometry/box.js';
import { GeneralizedImage } from '../../image/generalized-image.js';
import { type Main, withContents } from '../../pipeline/contents.js';
import { Projection } from '../../wcs/projection.js';
import { SkyCoord } from '../../wcs/sky-coord.js';
import { type SkySystem, SYSTEMS } from '../../wcs/sky-systems.js';
import { addCommand, addSelection, parseInput, parseNumber, type SelectionFlags } from '../arguments.js';
import { addRemoteFlags, type RemoteFlags, remoteOptionsOf } from '../remote-flags.js';
import { tabulate } from '../summary-text.js';
import type { Terminal } from '../terminal.js';

interface Flags extends SelectionFlags, RemoteFlags {
  x?: number;
  y?: number;
  ra?: string;
  dec?: string;
  lon?: string;
  lat?: string;
  system: SkySystem;
  equinox?: string;
  fitsPixels?: boolean;
  json?: boolean;
}

type Point = { x: number; y: number };

export function addWcs(program: Command, terminal: Terminal): void {
  const command = addCommand(program, 'wcs', 'convert a pixel position to the sky, or a sky position to pixels', [
    'in.fits --x 100 --y -20.5',
    'in.fits --ra 53.1 --dec -28.2',
    'in.sdf --ra 03:32:24 --dec -28:12:00 --json',
    'in.fits --lon 224.1 --lat -54.5 --system galactic',
  ])
    .argument('<file>', 'an image or a projection, in any format', parseInput)
    .option('--x <column>', 'absolute pixel coordinates, whose whole numbers are the centres of pixels', parseNumber)
    .option('--y <row>', 'goes with --x', parseNumber)
    .option('--fits-pixels', "--x and --y count from 1 at the image's first pixel, as in FITS and DS9")
    .option('--ra <angle>', 'degrees, or hours as in 03:32:24 or 3h32m24s')
    .option('--dec <angle>', 'degrees, as in -28.2 or -28:12:00')
    .option('--lon <angle>', 'a galactic or ecliptic longitude, in degrees')
    .option('--lat <angle>', 'goes with --lon')
    .addOption(new Option('--system <system>', 'of the sky position given or wanted').choices(SYSTEMS).default('icrs'))
    .option('--equinox <year>', 'for fk4, fk5 and ecliptic, as in J1975; by default B1950 or J2000')
    .option('--json', 'print JSON');
  addRemoteFlags(addSelection(command)).action(async (input: string | URL, flags: Flags) => {
    const given = parsePosition(flags);
    const { hdu, component } = flags;
    const result = await withContents(
      input,
      { hdu, component, ...remoteOptionsOf(flags), ...terminal.options },
      async (file) => locate(given, skyOf(await file.main()), flags),
    );
    terminal.print(result, flags, linesOf);
  });
}

function parsePosition({ x, y, ra, dec, lon, lat, system, equinox }: Flags): Point | SkyCoord<number> {
  const given = [x, y, ra, dec, lon, lat].filter((value) => value !== undefined).length;
  if (equinox !== undefined && (system === 'icrs' || system === 'galactic')) {
    throw new ArgumentError(`--equinox does not apply to ${system}. Choose fk4, fk5 or ecliptic with --system.`);
  }
  if (given === 2 && x !== undefined && y !== undefined) return { x, y };
  const [first, second] = isEquatorial(system) ? [ra, dec] : [lon, lat];
  if (given === 2 && first !== undefined && second !== undefined)
    return SkyCoord.parse([first, second], { system, equinox });
  throw new ArgumentError(
    'give one position: --x and --y, --ra and --dec, or --lon and --lat with --system galactic or ecliptic',
  );
}

function isEquatorial(system: SkySystem): boolean {
  return system !== 'galactic' && system !== 'ecliptic';
}

function skyOf(main: Main): { projection: Projection; bbox: Box | null } {
  if ('refusal' in main) throw main.refusal;
  if ('cube' in main)
    throw new FormatError(
      'UNSUPPORTED',
      'it is a cube or a spectrum, and this command takes images. Use NdfWcs from starplate/ndf.',
    );
  const { object } = main;
  if (object instanceof Projection) return { projection: object, bbox: null };
  if (object instanceof GeneralizedImage && object.projection)
    return { projection: object.projection, bbox: object.bbox };
  throw new WcsError(`its ${object.constructor.name} has no celestial WCS`);
}

function locate(
  given: Point | SkyCoord<number>,
  { projection, bbox }: ReturnType<typeof skyOf>,
  { system, equinox, fitsPixels }: Flags,
) {
  if (fitsPixels && !bbox) throw new ArgumentError('--fits-pixels needs an image, and this is a bare projection');
  const shifted = ({ x, y }: Point, sign: number): Point => ({
    x: x + sign * (bbox!.x.start - 1),
    y: y + sign * (bbox!.y.start - 1),
  });
  const { x, y } = given instanceof SkyCoord ? projection.skyToPixel(given) : fitsPixels ? shifted(given, 1) : given;
  const sky = given instanceof SkyCoord ? given : projection.pixelToSky({ x, y });
  if (Number.isNaN(x + y)) throw new WcsError(`its projection does not reach ${sky.toSexagesimal()} ICRS`);
  if (Number.isNaN(sky.ra)) throw new WcsError(`x=${x}, y=${y} is not on the sky`);
  const { lonDeg, latDeg } = sky.to(system, { equinox });
  return {
    pixel: { x, y },
    fitsPixel: bbox && shifted({ x, y }, -1),
    isInside:
      bbox && [x - bbox.x.start, y - bbox.y.start].every((at, axis) => at >= -0.5 && at < bbox.shape[1 - axis]! - 0.5),
    icrs: { raDeg: sky.raDeg, decDeg: sky.decDeg, sexagesimal: sky.toSexagesimal({ decimals: 3 }) },
    other: system === 'icrs' ? null : { system, equinox: equinox ?? null, lonDeg, latDeg },
  };
}

function linesOf({ pixel, fitsPixel, isInside, icrs, other }: ReturnType<typeof locate>): string[] {
  const point = ({ x, y }: Point): string => `x=${Number(x.toFixed(4))} y=${Number(y.toFixed(4))}`;
  const degrees = (lon: number, lat: number): string => `${lon.toFixed(8)} ${lat.toFixed(8)}`;
  const rows = [['Pixel', point(pixel) + (isInside === false ? ' (outside the image)' : '')]];
  if (fitsPixel) rows.push(['FITS pixel', point(fitsPixel)]);
  rows.push(['ICRS', degrees(icrs.raDeg, icrs.decDeg), icrs.sexagesimal]);
  if (other) {
    const { system, equinox, lonDeg, latDeg } = other;
    // Only to be written as text: the angles are not taken for ICRS.
    const fields = isEquatorial(system) ? SkyCoord.fromDegrees(lonDeg, latDeg).toSexagesimal({ decimals: 3 }) : '';
    rows.push([`${system.toUpperCase()} ${equinox ?? ''}`.trim(), degrees(lonDeg, latDeg), fields]);
  }
  return tabulate(rows);
}
