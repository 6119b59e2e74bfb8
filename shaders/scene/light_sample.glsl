struct LightSample {
    vec3 direction;
    float distance;  // a shadow ray must reach this far
    vec3 weight;     // the radiance over the density; zero if there is no light
    float pdf;       // in solid angle; zero if no scattered ray could find this light
    vec4 disc;       // of a punctual light or a sun: the direction of its centre, and 1 − the cosine of its angular radius
};

const LightSample NO_LIGHT = LightSample(vec3(0, 0, 1), 0.0, vec3(0), 0.0, vec4(0));
