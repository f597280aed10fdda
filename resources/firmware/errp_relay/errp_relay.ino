// ErrP Workstation's relay for the Arduino Uno: three LEDs, trigger codes and a lift-off switch.
//
//   D2-D8    code, lowest bit first     D10-D12  LEDs: the participant's left, middle, right
//   D9       lift-off, the 8th bit      A0       switch to GND, closed while the arm rests
//
// The host sends bytes at 115200 baud. Only commands have the top bit set, so a lost byte cannot
// shift the meaning of later ones. The board answers in lines of text.

#include <Arduino.h>
#include <avr/sleep.h>

const uint8_t VERSION = 1;

const uint8_t HELLO = 0x80;   // Start afresh. Answered by "ErrP relay <version>".
const uint8_t PING = 0x81;    // Answered by "ok".
const uint8_t CODE = 0x82;    // The next byte is a code. Answered by "full" if it is dropped.
const uint8_t ONSET = 0x83;   // The same, for a code that goes ahead of the others.
const uint8_t LIGHTS = 0x90;  // Plus one bit for each LED.

// In microseconds.
const uint32_t HOLD = 50000;
const uint32_t GAP = 10000;
const uint32_t SHORTEST = 5000;    // A waiting onset cuts a code and its gap to this.
const uint32_t YIELD = 2000;       // A code waits so long for an onset of the same instant.
const uint32_t GLITCH = 200;       // The switch must stay open so long to count.
const uint32_t SETTLE = 50000;     // It must then stay closed so long to count again.
const uint32_t SILENCE = 1000000;  // The LEDs go dark when the host says nothing for so long.

class Queue {
 public:
  bool empty() const { return count == 0; }
  void clear() { count = 0; }

  bool push(uint8_t code) {
    if (count == SIZE) return false;
    codes[(first + count++) % SIZE] = code;
    return true;
  }

  uint8_t pop() {
    const uint8_t code = codes[first];
    first = (first + 1) % SIZE;
    count--;
    return code;
  }

 private:
  static const uint8_t SIZE = 32;
  uint8_t codes[SIZE];
  uint8_t first = 0, count = 0;
};

Queue onsets, others;
uint8_t code = 0, leds = 0;
bool liftBit = false;
uint32_t heardAt = 0, queuedAt = 0;

void receive(uint8_t value, uint32_t now) {
  static uint8_t previous = 0;
  heardAt = now;
  if (value == HELLO) {
    onsets.clear();
    others.clear();
    leds = 0;
    Serial.print("ErrP relay ");
    Serial.println(VERSION);
  } else if (value == PING) {
    Serial.println("ok");
  } else if ((value & 0xF8) == LIGHTS) {
    leds = value & 0x07;
  } else if (value > 0 && value < 0x80 && (previous == CODE || previous == ONSET)) {
    if (previous == CODE && others.empty()) queuedAt = now;
    if (!(previous == ONSET ? onsets : others).push(value)) Serial.println("full");
  }
  previous = value;
}

void advanceCode(uint32_t now) {
  static uint32_t changedAt = 0;
  static bool busy = false;  // A code or its gap is on the lines.
  if (busy) {
    if (now - changedAt < (!onsets.empty() ? SHORTEST : code ? HOLD : GAP)) return;
    busy = code != 0;
    code = 0;
  }
  if (!busy) {
    if (!onsets.empty()) {
      code = onsets.pop();
    } else if (!others.empty() && now - queuedAt >= YIELD) {
      code = others.pop();
    }
    busy = code != 0;
  }
  changedAt = now;
}

// The first opening counts at once, so that bouncing does not delay the onset.
void watchSwitch(uint32_t now) {
  static bool wasOpen = true, armed = false;
  static uint32_t changedAt = 0, liftedAt = 0;
  const bool open = PINC & _BV(PC0);
  if (open != wasOpen) changedAt = now;
  wasOpen = open;
  if (!open && now - changedAt >= SETTLE) armed = true;
  if (open && armed && now - changedAt >= GLITCH) {
    armed = false;
    liftBit = true;
    liftedAt = now;
    Serial.println("liftoff");
  }
  if (now - liftedAt >= HOLD) liftBit = false;
}

// USB takes two pins of the Uno's only 8-bit port, so the lines span two ports. They are written
// in consecutive clock cycles, 62.5 ns apart.
void writeLines() {
  const uint8_t d = (PORTD & 0x03) | code << 2;
  const uint8_t b = code >> 6 | liftBit << 1 | leds << 2;
  noInterrupts();
  asm volatile("out %0, %1\n\tout %2, %3" ::"I"(_SFR_IO_ADDR(PORTD)), "r"(d),
               "I"(_SFR_IO_ADDR(PORTB)), "r"(b));
  interrupts();
}

// Timer 2 only wakes the loop.
EMPTY_INTERRUPT(TIMER2_COMPA_vect);

void setup() {
  DDRD |= 0xFC;
  DDRB |= 0x1F;
  pinMode(A0, INPUT_PULLUP);
  TCCR2A = _BV(WGM21);
  TCCR2B = _BV(CS21) | _BV(CS20);
  OCR2A = F_CPU / 32 / 4000 - 1;  // 4000 times a second.
  TIMSK2 = _BV(OCIE2A);
  set_sleep_mode(SLEEP_MODE_IDLE);
  Serial.begin(115200);
  Serial.println("boot");
}

void loop() {
  const uint32_t now = micros();
  while (Serial.available()) receive(Serial.read(), now);
  if (leds && now - heardAt >= SILENCE) {
    leds = 0;
    Serial.println("dark");
  }
  watchSwitch(now);
  advanceCode(now);
  writeLines();
  sleep_mode();
}
