"""The effective distances, gravity and Shepard's method, written plainly from the papers, one site at a time."""

import numpy as np


def great_circle_km(lon, lat, lon2, lat2):
    lon, lat, lon2, lat2 = map(np.radians, (lon, lat, lon2, lat2))
    across = np.cos(lat2) * np.sin(lon2 - lon)
    along = np.cos(lat) * np.sin(lat2) - np.sin(lat) * np.cos(lat2) * np.cos(lon2 - lon)
    ahead = np.sin(lat) * np.sin(lat2) + np.cos(lat) * np.cos(lat2) * np.cos(lon2 - lon)
    return 6371 * np.arctan2(np.hypot(across, along), ahead)


def bearing(lon, lat, lon2, lat2):
    lon, lat, lon2, lat2 = map(np.radians, (lon, lat, lon2, lat2))
    along = np.cos(lat) * np.sin(lat2) - np.sin(lat) * np.cos(lat2) * np.cos(lon2 - lon)
    return np.arctan2(np.cos(lat2) * np.sin(lon2 - lon), along)


def travel(lon, lat, course, km):
    lat, angle = np.radians(lat), km / 6371
    end = np.arcsin(np.sin(lat) * np.cos(angle) + np.cos(lat) * np.sin(angle) * np.cos(course))
    east = np.arctan2(np.sin(course) * np.sin(angle) * np.cos(lat), np.cos(angle) - np.sin(lat) * np.sin(end))
    return lon + np.degrees(east), np.degrees(end)


def effective_km(name, sites, stations, terrain=None, sea_factor=0.0, step_arcmin=5.0):
    """(sites, stations) distances, with D2's factor for temperature."""
    lon, lat = sites.lon_deg[:, None], sites.lat_deg[:, None]
    d = great_circle_km(lon, lat, stations.lon_deg, stations.lat_deg)
    sines = np.sin(np.radians(lat)) + np.sin(np.radians(stations.lat_deg))
    f_ns = 1 if name in ("D1", "D2") else 1 + 0.3 * np.abs(lat - stations.lat_deg) * (1 + sines / 2)
    rise_m = 0 * d if name in ("D1", "D3") else sites.elevation_m[:, None] - stations.elevation_m
    sea_km = 0 * d
    if name in ("D4", "D6") or sea_factor:
        step_km = 6371 * np.radians(step_arcmin / 60)
        steps = np.maximum(np.ceil(d / step_km - 1e-6), 1)[..., None]
        course = bearing(lon, lat, stations.lon_deg, stations.lat_deg)[..., None]
        number = np.arange(1, steps.max() + 1)

        def sample(sampler, at):
            where = travel(lon[..., None], lat[..., None], course, d[..., None] * np.minimum(at / steps, 1))
            return np.where(at < steps, sampler.at(*where, step_km), np.nan)

        if sea_factor:
            sea_km = d * np.nansum(sample(terrain.sea, number - 0.5), axis=2) / steps[..., 0]
        if name in ("D4", "D6"):
            between = sample(terrain.height, number)
            for i, j in np.ndindex(d.shape):
                profile = np.r_[sites.elevation_m[i], between[i, j], stations.elevation_m[j]]
                profile = profile[np.isfinite(profile)]
                rise_m[i, j] = np.ptp(profile) if name == "D6" else np.sqrt((np.diff(profile) ** 2).sum())
    return f_ns * np.sqrt(d**2 + ((100 if name == "D2" else 500) * rise_m / 1000) ** 2 + (sea_factor * sea_km) ** 2)


def gravity(km, values, neighbours=6, power=2.0):
    """One column from (sites, stations) distances, which are infinite for stations that do not count."""
    found = np.full(len(km), np.nan)
    for site, row in enumerate(km):
        usable = np.flatnonzero(np.isfinite(row) & np.isfinite(values))
        near = usable[np.argsort(row[usable])[:neighbours]]
        if near.size:
            found[site] = np.average(values[near], weights=row[near] ** -power)
    return found


def starting_radius_km(km):
    return np.sort(km[~np.eye(len(km), dtype=bool)])[7 * len(km) - 1]


def shepard(km, sites, stations, values, start_km, slopes=True):
    found = np.empty(len(km))
    for site, row in enumerate(km):
        inside, ranked = (row <= start_km).sum(), np.sort(row)
        r = ranked[4] if inside < 4 else ranked[10] if inside > 10 else start_km
        near = np.flatnonzero(row < r)
        d, z, lon, lat = row[near], values[near], stations.lon_deg[near], stations.lat_deg[near]
        here = sites.lon_deg[site], sites.lat_deg[site]
        s = np.where(d <= r / 3, 1 / d, 27 / (4 * r) * (d / r - 1) ** 2)
        course, others = bearing(*here, lon, lat), 1 - np.eye(len(near))
        w = s**2 * (1 + ((1 - np.cos(course[:, None] - course)) @ s) / (others @ s))
        if slopes:
            pairs = lon[:, None], lat[:, None], lon, lat
            rate = others * (z - z[:, None]) / (great_circle_km(*pairs) + np.eye(len(near)))
            a, b = ((rate * part(bearing(*pairs))) @ w / (others @ w) for part in (np.sin, np.cos))
            v = 0.1 * np.ptp(values) / np.hypot(a, b).max()
            back, ground = bearing(lon, lat, *here), great_circle_km(lon, lat, *here)
            z = z + (a * np.sin(back) + b * np.cos(back)) * ground * v / (v + ground)
        found[site] = np.average(z, weights=w)
    return found
