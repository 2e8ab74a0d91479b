export const RADIANS_PER_DEGREE = Math.PI / 180;
export const RADIANS_PER_ARCSEC = RADIANS_PER_DEGREE / 3600;

/** The angle between two directions, accurate at any size. All in radians. */
export function angleBetween(lon: number, lat: number, otherLon: number, otherLat: number): number {
  const [east, north, up] = seenFrom(lon, lat, otherLon, otherLat);
  return Math.atan2(Math.hypot(east, north), up);
}

/** The second direction as a unit vector, in the local axes of the first. */
export function seenFrom(lon: number, lat: number, otherLon: number, otherLat: number): [number, number, number] {
  const across = Math.cos(otherLat) * Math.cos(otherLon - lon);
  return [
    Math.cos(otherLat) * Math.sin(otherLon - lon),
    Math.cos(lat) * Math.sin(otherLat) - Math.sin(lat) * across,
    Math.sin(lat) * Math.sin(otherLat) + Math.cos(lat) * across,
  ];
}

/** The direction at a distance and a bearing (from north through east) from another. All in radians. */
export function offsetBy(lon: number, lat: number, distance: number, bearing: number): [lon: number, lat: number] {
  const [east, north] = [Math.sin(distance) * Math.sin(bearing), Math.sin(distance) * Math.cos(bearing)];
  const outward = Math.cos(lat) * Math.cos(distance) - Math.sin(lat) * north;
  const polar = Math.sin(lat) * Math.cos(distance) + Math.cos(lat) * north;
  return [lon + Math.atan2(east, outward), Math.atan2(polar, Math.hypot(east, outward))];
}
