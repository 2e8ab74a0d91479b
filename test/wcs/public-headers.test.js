import { expect, test } from 'vitest';
import { Box, ICRS, Projection, Transform } from '../../lib/index.js';
import { noWarnings } from '../support/containers.js';
import { corpusPath, describeCorpus, readJson } from '../support/corpus.js';
import { python } from '../support/python.js';
import { PIXELS, publicHeader, worstMas, worstRoundTrip } from './helpers.js';

describeCorpus('public FITS headers', () => {
  const cases = Object.entries(readJson(corpusPath('wcs-public', 'expected.json')).headers).map(([name, entry]) => {
    const bbox = Box.fromShape([entry.naxis?.[1] ?? 500, entry.naxis?.[0] ?? 500]);
    const open = () => Projection.fromFitsWcs(publicHeader(name), PIXELS, { pixelBounds: bbox, ...noWarnings });
    return { name, bbox, open, ...entry, onSky: entry.probes.filter(([, , ra]) => ra !== null) };
  });
  // Here AST's answer stands: its CSC is in double precision, it knows that plates are FK5, and it uses an FK4 date.
  const followsAst = ['astropy-1904-66_CSC.hdr', 'ast-dss.hdr', 'ast-fk4-aips.hdr'];

  test.each(cases)('$name gives the reference positions', ({ name, open, probes, ast_probes }) => {
    expect(worstMas(open(), followsAst.includes(name) ? ast_probes : probes)).toBeLessThan(0.01);
  });

  test.each(cases.filter(({ ctype }) => /SIP|TPV|ZPX/.test(ctype[0])))('$name inverts exactly', ({ open, onSky }) => {
    expect(worstRoundTrip(open(), onSky)).toBeLessThan(1e-6);
  });

  test('astropy finds our positions in the headers that we give, also for a mapping that has lost its header', () => {
    const jobs = cases
      .filter(({ name }) => !/CSC|axes-swap/.test(name))
      .flatMap(({ name, bbox, open, onSky }) => {
        const projection = open();
        const bare = new Projection(Transform.fromAst(projection.show(), PIXELS, ICRS, { inBounds: bbox }));
        const part = Box.fromShape([20, 30], { start: [7, 11] });
        expect(projection.asFitsWcs(part), name).not.toBeNull();
        const sky = projection.pixelToSky({ x: onSky.map(([x]) => x), y: onSky.map(([, y]) => y) });
        const probes = onSky.map(([x, y], at) => [x - 11, y - 7, sky.raDeg[at], sky.decDeg[at]]);
        const headers = [projection, bare].flatMap((form) => form.asFitsWcs(part) ?? []);
        return headers.map((header) => ({ name, text: String(header), probes }));
      });
    expect(jobs.length).toBeGreaterThan(85);
    const wrong = python(
      `
      import warnings, numpy
      warnings.simplefilter('ignore')
      from astropy.coordinates import SkyCoord
      from astropy.io.fits import Header
      from astropy.wcs import WCS
      def miss(job):
          x, y, ra, dec = numpy.transpose(job['probes'])
          sky = WCS(Header.fromstring(job['text'], sep='\\n')).pixel_to_world(x, y).icrs
          return sky.separation(SkyCoord(ra, dec, unit='deg')).mas.max()
      return [job['name'] for job in given if not miss(job) < 0.01]`,
      jobs,
    );
    expect(wrong).toEqual([]);
  });
});
