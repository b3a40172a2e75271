/* The small dialect of the VSDG literature: no #include and no declarations.
   `bool`, `PI`, `sin`, `random` and the printing functions come from the prelude.

   Buffon's needle estimates π. `sin(PI / 2)` may leave the loop, but each call
   of `random` has to happen.

   vsdgc run examples/prelude.c */

int main() {
    int throws = 1000000, crossings = 0;
    seed_random(1);
    for (int i = 0; i < throws; i++) {
        double length = sin(PI / 2);
        double centre = random(10000) / 10000.0;
        double angle = random(10000) / 10000.0 * PI;
        bool crosses = centre < length * sin(angle);
        if (crosses == true)
            crossings++;
    }
    print_int(crossings);
    print_double(round(200.0 * throws / crossings) / 100);
}
