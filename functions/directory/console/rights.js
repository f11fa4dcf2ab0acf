// What to offer to whoever is signed in. The server decides: this only hides what it would refuse.

/** @type {Record<Power, { organization: string, list?: string }>} */
const POWERS = {
  create: { organization: "create_user_for_organization", list: "create_user_for_list" },
  view: { organization: "view_all_user_organization", list: "view_all_user_list" },
  update: { organization: "update_user_organization", list: "update_user_list" },
  delete: { organization: "delete_user_organization" },
};
const ALL_POWERS = /** @type {Power[]} */ (Object.keys(POWERS));

/** Taking an account over does not need these, or else compares them by the groups that they reach. */
const BUILT_IN = ["user", "customer", "operator", "to_activate_user", ...Object.values(POWERS).flatMap(Object.values)];

/** @type {(permission: string, groupId: number | null) => boolean} */
export const roleCanCarry = (permission, groupId) =>
  permission !== "admin" && !(groupId && ALL_POWERS.some((power) => POWERS[power].organization === permission));

/** @type {(user: User, roles: Role[]) => Role[]} */
const heldBy = (user, roles) => roles.filter((role) => user.role_ids.includes(role.id));

export class Rights {
  /** @param {Me} me */
  constructor(me) {
    this.me = me;
    this.isAdmin = me.effective_permissions.organization.includes("admin");
    this.isManager = ALL_POWERS.some((power) => this.has(power));
    this.createsOrganizations = this.isAdmin && me.organization_id === 1;
  }

  /**
   * Whether `power` reaches a group or, without one, the whole organization.
   * @param {Power} power
   * @param {number | null} [groupId]
   */
  covers(power, groupId) {
    const { organization, groups } = this.me.effective_permissions;
    if (this.isAdmin || organization.includes(POWERS[power].organization)) return true;
    return groups.some((group) => group.group_id === groupId && group.permissions.includes(POWERS[power].list ?? ""));
  }

  /**
   * Whether `power` reaches a user or, without one, anybody.
   * @param {Power} power
   * @param {User} [user]
   */
  has(power, user = this.me) {
    return this.covers(power) || user.group_ids.some((id) => this.covers(power, id));
  }

  /** @type {(power: Power, role: Role) => boolean} */
  mayAssign(power, role) {
    return this.isAdmin || (role.level <= this.me.level && this.covers(power, role.group_id));
  }

  /**
   * A role that is out of sight cannot be counted, so the server may still refuse.
   * @type {(power: Power, user: User, roles: Role[]) => boolean}
   */
  may(power, user, roles) {
    const isAbove =
      user.permissions.includes("admin") || heldBy(user, roles).some((role) => role.level > this.me.level);
    return this.isAdmin || (this.has(power, user) && !isAbove);
  }

  /**
   * Setting an address or a password needs every permission that the user holds.
   * @type {(user: User, roles: Role[]) => boolean}
   */
  mayTakeOver(user, roles) {
    const sources = [{ permissions: user.permissions, group_id: null }, ...heldBy(user, roles)];
    const isMineToo = (/** @type {Power} */ power) =>
      sources.every(({ permissions, group_id: groupId }) => {
        if (permissions.includes(POWERS[power].organization)) return this.covers(power);
        if (!permissions.includes(POWERS[power].list ?? "")) return true;
        return this.has(power) && (groupId ? [groupId] : user.group_ids).every((id) => this.covers(power, id));
      });
    const hasTheirOwnNames = sources.every(({ permissions, group_id: groupId }) =>
      permissions.every((name) => BUILT_IN.includes(name) || this.hasOrCanHandOut(name, groupId, roles)),
    );
    return user.id !== this.me.id && this.may("update", user, roles) && ALL_POWERS.every(isMineToo) && hasTheirOwnNames;
  }

  /** @type {(permission: string, groupId: number | null, roles: Role[]) => boolean} */
  hasOrCanHandOut(permission, groupId, roles) {
    const { organization, groups } = this.me.effective_permissions;
    const assignable = roles.filter((role) => this.mayAssign("create", role) || this.mayAssign("update", role));
    return (
      this.isAdmin ||
      [{ permissions: organization, group_id: null }, ...groups, ...assignable].some(
        (source) => [null, groupId].includes(source.group_id) && source.permissions.includes(permission),
      )
    );
  }
}
