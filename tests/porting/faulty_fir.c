/* A port as someone might write it, with each mistake that its arguments name.
 * The taps come first, joined by commas. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char **words;

static int has(const char *mistake)
{
    for (char **word = words; *word; word++)
        if (!strcmp(*word, mistake))
            return 1;
    return 0;
}

static int16_t swapped(int16_t value)
{
    return (int16_t)((uint16_t)value << 8 | (uint16_t)value >> 8);
}

int main(int argc, char **argv)
{
    int16_t taps[256], history[257] = {0}, sample;
    double design[256];
    int count = 0;
    (void)argc;
    words = argv + 2;
    for (char *tap = strtok(argv[1], ","); tap; tap = strtok(NULL, ",")) {
        design[count] = atof(tap);
        taps[count] = (int16_t)design[count];
        count++;
    }
    const int reverses = has("reverses"), floats = has("floats"), rounds = has("rounds");
    const int divides = has("divides"), wraps = has("wraps"), swaps = has("swaps");
    const int sums_24 = has("sums-24"), products_16 = has("products-16"), late = has("late");
    const int shifts_each = has("shifts-each"), forgets = has("forgets"), keeps_few = has("keeps-few");
    const int shift = has("shifts-16") ? 16 : 15, lowest = has("symmetric") ? -32767 : -32768;
    const int glitches = has("glitches");
    if (has("typo"))
        taps[1]++;
    if (has("dirty"))
        memset(history, 0x11, sizeof history);

    for (long n = 0; fread(&sample, 2, 1, stdin); n++) {
        if (forgets && n % 100 == 0)
            memset(history, 0, sizeof history);
        if (keeps_few && n % 512 == 0)
            memset(history + count / 2, 0, (count - count / 2) * sizeof *history);
        memmove(history + 1, history, count * sizeof *history);
        history[0] = swaps ? swapped(sample) : sample;

        int64_t sum = 0;
        float float_sum = 0;
        for (int k = 0; k < count; k++) {
            int32_t product = taps[reverses ? count - 1 - k : k] * history[k + late];
            sum += products_16 ? (int16_t)product : shifts_each ? product & ~0x7FFF : product;
            float_sum += (float)(design[k] / 32768) * history[k];
        }
        if (sums_24)
            sum = (int32_t)((uint32_t)sum << 8) >> 8;
        int32_t output = divides ? sum / 32768 : (sum + rounds * 16384) >> shift;
        if (floats)
            output = (int32_t)(divides ? float_sum : floorf(float_sum));
        if (!wraps)
            output = output < lowest ? lowest : output > 32767 ? 32767 : output;
        if (glitches && n % 1000 == 999)
            output ^= 0x100;
        sample = swaps ? swapped((int16_t)output) : (int16_t)output;
        fwrite(&sample, 2, 1, stdout);
    }
    return 0;
}
