// Four numbers with 32 bits on each side of the point. Unlike floats, they have the same sum in any order.

#include "lib/math.glsl"

struct Fixed {
    uvec4 whole;
    uvec4 fraction;
};

const Fixed FIXED_ZERO = Fixed(uvec4(0), uvec4(0));

// The cap leaves room for 64 of the largest.
Fixed toFixed(vec4 value) {
    vec4 capped = clamp(vec4(finite(value.rgb), value.a), 0.0, 67108864.0), whole = floor(capped);
    return Fixed(uvec4(ivec4(whole)), uvec4(ivec4((capped - whole) * 2147483648.0)) << 1);
}

vec4 fromFixed(Fixed x) { return vec4(x.whole) + vec4(x.fraction) * (1.0 / 4294967296.0); }

Fixed plus(Fixed a, Fixed b) {
    uvec4 fraction = a.fraction + b.fraction;
    return Fixed(a.whole + b.whole + uvec4(lessThan(fraction, b.fraction)), fraction);
}

// A difference below zero wraps, and is right again once it is added to something larger.
Fixed minus(Fixed a, Fixed b) {
    return Fixed(a.whole - b.whole - uvec4(lessThan(a.fraction, b.fraction)), a.fraction - b.fraction);
}
