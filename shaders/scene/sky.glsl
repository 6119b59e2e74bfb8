// The lights at infinity: suns and the environment.

#include "lib/sampling.glsl"
#include "scene/light_sample.glsl"
#include "scene/openings.glsl"
#include "scene/surface.glsl"
#include <Sun>

// A sun is a disc that gives its irradiance to a surface that faces it.
LightSample sampleSuns(float pick, vec2 u) {
    int index = 0;
    float below = 0.0;
    for (int i = 0; i < sun_count - 1; i++) {
        float share = loadSun(tables, first_sun, i).cumulative_share;
        if (pick >= share) {
            index = i + 1;
            below = share;
        }
    }
    Sun sun = loadSun(tables, first_sun, index);
    if (sun_count == 0) return NO_LIGHT;
    vec3 weight = sun.irradiance / ((1.0 - 0.5 * sun.cap_height) * (sun.cumulative_share - below));
    return LightSample(basisAround(sun.towards) * sampleCap(u, sun.cap_height), FAR, weight, 0.0, vec4(sun.towards, sun.cap_height));
}

vec2 latitudeLongitude(vec3 d) {
    float azimuth = d.x == 0.0 && d.z == 0.0 ? 0.0 : atan(d.x, -d.z);
    return vec2(azimuth / (2.0 * PI) + 0.5, atan(length(d.xz), d.y) / PI);
}

vec3 environmentRadiance(vec3 direction) {
#if ENVIRONMENT_IMAGE
    return environment_scale * textureLod(environment_image, latitudeLongitude(environment_turn * direction), 0.0).rgb;
#else
    return environment_scale;
#endif
}

#if SAMPLED_ENVIRONMENT
// The environment is sampled by cells of latitude and longitude, and evenly within a cell.
const ivec2 CELLS = ivec2(1024, 512);

vec2 cellBounds(int row, int cell) {
    return vec2(texelFetch(environment_table, ivec2(cell, row), 0).x, texelFetch(environment_table, ivec2(cell + 1, row), 0).x);
}

// The cell of a row that `u` falls in, how far across it, and its chance.
vec3 searchRow(int row, int bits, float u) {
    int cell = 0;
    for (int bit = bits - 1; bit >= 0; bit--) {
        if (texelFetch(environment_table, ivec2(cell + (1 << bit), row), 0).x <= u) cell += 1 << bit;
    }
    vec2 bounds = cellBounds(row, cell);
    return vec3(cell, (u - bounds.x) / max(bounds.y - bounds.x, 1e-30), bounds.y - bounds.x);
}

float cellSolidAngle(float row) {
    return 4.0 * PI / float(CELLS.x) * sin(PI * (row + 0.5) / float(CELLS.y)) * sin(0.5 * PI / float(CELLS.y));
}

LightSample sampleEnvironment(vec2 u) {
    vec3 row = searchRow(CELLS.y, findMSB(CELLS.y), u.y), column = searchRow(int(row.x), findMSB(CELLS.x), u.x);
    float height = mix(cos(PI * row.x / float(CELLS.y)), cos(PI * (row.x + 1.0) / float(CELLS.y)), row.y);
    vec2 around = onCircle((column.x + column.y) / float(CELLS.x)) * root(1.0 - height * height);
    vec3 direction = vec3(-around.y, height, around.x) * environment_turn;
    float pdf = max(row.z * column.z / cellSolidAngle(row.x), 1e-20);
    return LightSample(direction, FAR, environmentRadiance(direction) / pdf, pdf, vec4(0));
}

float environmentPdf(vec3 direction) {
    ivec2 cell = clamp(ivec2(latitudeLongitude(environment_turn * direction) * vec2(CELLS)), ivec2(0), CELLS - 1);
    vec2 row = cellBounds(CELLS.y, cell.y), column = cellBounds(cell.y, cell.x);
    return (row.y - row.x) * (column.y - column.x) / cellSolidAngle(float(cell.y));
}
#endif

// A shadow ray to the environment aims at the bright parts of its image, or in a room at an opening; or half and half.
#define SKY_RAYS (SAMPLED_ENVIRONMENT | HAS_OPENINGS)

// A shader that serves any environment has the table's code for one that has no table.
bool samplesEnvironment() { return SAMPLED_ENVIRONMENT != 0 && environment_has_table; }

bool isIndoors(vec3 point) {
#if HAS_OPENINGS
    return holds(surveyedRoom(), point);
#else
    return false;
#endif
}

// Zero if no shadow ray looks for the environment from this point.
float skyPdf(vec3 point, vec3 direction) {
    float pdf = 0.0;
#if SAMPLED_ENVIRONMENT
    if (environment_has_table) pdf = environmentPdf(direction);
#endif
#if HAS_OPENINGS
    if (isIndoors(point)) pdf = mix(openingPdf(surveyedRoom(), point, direction), pdf, 0.5 * float(samplesEnvironment()));
#endif
    return pdf;
}

LightSample sampleSky(vec3 point, vec2 u) {
    LightSample light = NO_LIGHT;
    bool indoors = isIndoors(point), aimed = indoors && (!samplesEnvironment() || u.y < 0.5);
#if SAMPLED_ENVIRONMENT
    if (environment_has_table) {
        if (indoors) u.y = fract(2.0 * u.y);
        light = sampleEnvironment(u);
    }
#endif
#if HAS_OPENINGS
    if (indoors) {
        vec3 direction = aimed ? towardsOpening(surveyedRoom(), point, u) : light.direction;
        float pdf = skyPdf(point, direction);
        light = LightSample(direction, FAR, environmentRadiance(direction) / pdf, pdf, vec4(0));
    }
#endif
    return light;
}
