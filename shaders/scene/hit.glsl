struct Hit {
    float t;
    int triangle;  // twice its quad's record, plus 1 for the second half; negative on a miss
    int instance;
    bool back;
};

const Hit NO_HIT = Hit(0.0, -1, 0, false);
