// Between the sensor and directions, by OpenCV's camera models. Here x is right, y is down and z is forward.
// A point of the sensor is measured from the principal point, in vertical focal lengths.

const int LENS_LINEAR = 0, LENS_DISTORTED = 1, LENS_FISHEYE = 2, LENS_PANORAMA = 3;

const int lens_kind = LENS_KIND;

vec2 throughHomography(mat3 homography, vec2 point) {
    vec3 mapped = homography * vec3(point, 1);
    return mapped.xy / mapped.z;
}

// `p` is a point of the plane z = 1, or for a fisheye the angle from the axis in the direction of that point.
vec2 distort(vec2 p, out mat2 jacobian) {
    vec4 k = lens_above;
    vec3 d = lens_below;
    vec2 t = lens_tangential.yx;
    float s = dot(p, p), inverse_below = 1.0 / (1.0 + s * (d.x + s * (d.y + s * d.z)));
    float radial = (1.0 + s * (k.x + s * (k.y + s * (k.z + s * k.w)))) * inverse_below;
    float above_slope = k.x + s * (2.0 * k.y + s * (3.0 * k.z + s * 4.0 * k.w));
    float slope = (above_slope - radial * (d.x + s * (2.0 * d.y + s * 3.0 * d.z))) * inverse_below;
    float scale = radial + 2.0 * dot(t, p);
    vec2 shift = t + lens_prism.xz + s * lens_prism.yw;
    jacobian = mat2(scale) + 2.0 * (outerProduct(p, slope * p + t) + outerProduct(shift + s * lens_prism.yw, p));
    return p * scale + s * shift;
}

// Newton's method from the axis, halving any step that does not help. False if nothing is imaged at `target`.
bool undistort(vec2 target, out vec2 p) {
    p = vec2(0);
    vec2 stride = target;
    float least = dot(target, target), scale = 1.0 + least;
    for (int i = 0; i < 48 && dot(stride, stride) > 1e-15 * dot(p, p); i++) {
        mat2 jacobian;
        vec2 trial = p + stride, residual = target - distort(trial, jacobian);
        bool better = dot(residual, residual) < least && dot(trial, trial) < lens_reach * lens_reach;
        stride = better ? inverse(jacobian) * residual : 0.5 * stride;
        p = better ? trial : p;
        least = better ? dot(residual, residual) : least;
    }
    return least < 4e-12 * scale;
}

// A pinhole's direction has z = 1, and any other is a unit vector. False for a point that sees nothing.
bool directionAt(vec2 sensor, out vec3 direction) {
    vec2 p = vec2(dot(sensor, lens_shape), sensor.y);
    bool distorted = lens_kind == LENS_DISTORTED || lens_kind == LENS_FISHEYE, sees = true;
    if (distorted) sees = undistort(throughHomography(lens_untilt, p), p);
    direction = vec3(p, 1);
    if (lens_kind >= LENS_FISHEYE) {
        vec2 angles = lens_kind == LENS_FISHEYE ? vec2(length(p)) : p, sines = sin(angles), cosines = cos(angles);
        direction = vec3(sines.x * cosines.y, sines.y, cosines.x * cosines.y);
        if (lens_kind == LENS_FISHEYE) direction = vec3(p * (angles.x > 1e-3 ? sines.x / angles.x : 1.0), cosines.x);
    }
    return sees;
}

// The inverse. `width` is what a pinhole divides by. False for a direction that is not imaged.
bool sensorAt(vec3 direction, float width, out vec2 sensor) {
    vec2 p = direction.xy / width;
    bool seen = direction.z > 0.0;
    if (lens_kind >= LENS_FISHEYE) {
        float off_axis = max(length(direction.xy), 1e-30);
        float around = atan(lens_kind == LENS_FISHEYE ? off_axis : direction.x, direction.z);
        p = lens_kind == LENS_FISHEYE ? direction.xy * (around / off_axis) : vec2(around, atan(direction.y, length(direction.xz)));
        seen = true;
    }
    if (lens_kind == LENS_DISTORTED || lens_kind == LENS_FISHEYE) {
        mat2 unused;
        seen = seen && dot(p, p) < lens_reach * lens_reach;
        p = throughHomography(lens_tilt, distort(p, unused));
    }
    sensor = vec2((p.x - lens_shape.y * p.y) / lens_shape.x, p.y);
    return seen;
}

// The place in an image, in pixels from its corner, and the length of the ray there; −1 if it is not imaged.
// An earlier frame may differ in its pose, zoom and size; the rest of its lens is taken to be this frame's.
vec3 project(vec3 from_eye, mat3 axes, vec2 pixel, vec2 size) {
    vec3 local = (from_eye * axes) * vec3(1, -1, -1);
    vec2 sensor;
    if (!sensorAt(local, pixel.x > 0.0 ? local.z : 1.0, sensor)) return vec3(-1);
    vec2 place = clamp(lens_centre * size + sensor / (pixel.x + pixel.y), -1e6, 1e6);
    return vec3(place, pixel.x > 0.0 ? length(local) : local.z);
}
